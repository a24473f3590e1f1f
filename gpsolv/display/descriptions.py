"""Names with their descriptions. Those are users' text, so they go into blocks only as plain strings."""

from gpsolv.algebra.names import stem_of
from gpsolv.display.tabulation import unit_of
from gpsolv.document.blocks import Blocks, Heading, Table, Toned, say
from gpsolv.model.system import System


def description_of(system: System, name: str) -> Blocks:
    """That of the name and of its family; for a family, those of its members too."""
    found = system.descriptions.items()
    own = ((key, text) for key, text in found if name in (key, stem_of(key)) or key == stem_of(name))
    return [say(Toned(key, "name"), ": ", text) for key, text in own]


def described_names(system: System) -> Blocks:
    """A report's section. A name may have left the problem since it was described."""
    symbolic = system.symbolic
    present = {*map(stem_of, (*system.variables, *system.constants, *system.substitutions)), *symbolic.formulas}
    present |= symbolic.member_stems
    rows = [
        (Toned(name, "name"), unit_of(name, system), text)
        for name, text in system.descriptions.items()
        if stem_of(name) in present
    ]
    if any(unit for _, unit, _ in rows):
        return [Heading("The names"), Table(("name", "unit", "description"), rows)]
    return [Heading("The names"), Table(("name", "description"), [row[::2] for row in rows])] if rows else []
