"""What kind of problem a System is, and its size, as the screen counts them."""

from dataclasses import dataclass, replace

from gpsolv.algebra.tree import number
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.expansion import NotSignomial
from gpsolv.lowering.signomial.lower import lower
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.model.core.solution import Size
from gpsolv.model.system import System


@dataclass(frozen=True)
class Form:
    kind: str  # "posynomial", "signomial", "general", or "incomplete" when there is no objective or a number is bad
    obstacle: str  # why it is no geometric program, or ""
    size: Size


def size_of(system: System, lowered: Lowered | None) -> Size:
    counts = (lowered.program.terms, lowered.program.difficulty) if lowered else (None, None)
    included = len(system.constraints) - int(system.columns.excluded.sum())
    return Size(len(system.variables), included, *counts)


def with_sample_constants(system: System) -> System:
    """With a positive value for each constant that has none, which is enough to tell the problem's form."""
    unvalued = [name for name, value in system.constants.items() if value is None]
    samples = {name: number(1.37 + 0.618 * index) for index, name in enumerate(unvalued)}
    return replace(system, constants={**system.constants, **samples}) if samples else system


def form_of(system: System) -> Form:
    try:
        lowered = lower(with_sample_constants(system))
    except GpsolvError as error:
        return Form(
            "general" if isinstance(error, NotSignomial) else "incomplete", error.message, size_of(system, None)
        )
    kind = "posynomial" if lowered.program.is_posynomial else "signomial"
    return Form(kind, lowered.obstacle, size_of(system, lowered))
