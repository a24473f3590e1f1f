"""A solved model as an engineer's report: the design, what it is made of, what it hangs on, and the model itself."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from gpsolv.algebra.names import alphabetical, stem_of
from gpsolv.display.answer import answer, reasons
from gpsolv.display.design_changes import design_changes
from gpsolv.display.family_plots import family_plot
from gpsolv.display.fit_views import fit_figure
from gpsolv.display.sensitivity_tables import sensitivity_tables
from gpsolv.display.share_bars import share_bars
from gpsolv.display.sweeps import sweep_summary
from gpsolv.document.blocks import Block, Blocks, Heading, Picture
from gpsolv.errors import NotApplicable
from gpsolv.model.views.extrapolation import live_fits
from gpsolv.studies.sweeping import Sweep
from gpsolv.studies.versus import Design, differences
from gpsolv.teaching.statement import problem

_MOST_ROWS = 300
_MOST_PLOTS = 6  # of families
_FEWEST_PLOTTED = 8  # members; a table shows fewer as well


def design_report(design: Design, kept: Mapping[str, Design], sweep: Sweep | None) -> Blocks:
    system, solution = design
    if not solution.found_minimum:
        return [Heading("The outcome"), *reasons(solution, system), Heading("The model"), *problem(system)]
    blocks: list[Block] = [
        Heading("The design"),
        *answer(solution, system, most_rows=_MOST_ROWS),
        *_family_plots(design),
    ]
    with suppress(NotApplicable):  # an optimum of 0 has no shares
        blocks += [Heading("What the optimum is made of"), Picture(share_bars(system, solution))]
    blocks += [Heading("Sensitivities"), *sensitivity_tables(system, solution)]
    for name, old in kept.items():
        if old.solution.variables != solution.variables:
            blocks += [Heading(f"Changes since {name}"), *design_changes(differences(old, design), system, name, "now")]
    if sweep:
        blocks += [Heading("The last sweep"), *sweep_summary(sweep)]
    if fits := live_fits(system):
        blocks += [Heading("Fits"), *(Picture(fit_figure(label, fit)) for label, fit in fits.items())]
    return [*blocks, Heading("The model"), *problem(system)]


def _family_plots(design: Design) -> list[Block]:
    values = design.values
    sizes = Counter(stem_of(name) for name in values if "[" in name)
    stems = sorted((stem for stem, size in sizes.items() if size >= _FEWEST_PLOTTED), key=alphabetical)
    return [Picture(family_plot(design.system, values, [stem], "at the optimum")) for stem in stems[:_MOST_PLOTS]]
