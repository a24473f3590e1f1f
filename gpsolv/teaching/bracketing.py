"""Bounds on the optimum before it is found: any dual weights give one, and any feasible point the other."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.tree import ONE, Sym
from gpsolv.checking.certificate import certify
from gpsolv.checking.points import Measurement, measure
from gpsolv.document.blocks import Block, Blocks, Table, Toned, chain, say, separated
from gpsolv.errors import NotApplicable
from gpsolv.lowering.signomial.dual import log_dual, point_from_weights
from gpsolv.lowering.signomial.dual_polytope import Extremes
from gpsolv.model.system import Objective, System
from gpsolv.numerics.arrays import Floats
from gpsolv.numerics.log_sums import LARGEST_LOG
from gpsolv.solving.routes import solve
from gpsolv.teaching.family import range_of
from gpsolv.teaching.rules import listed
from gpsolv.teaching.textbook_form import TextbookForm, figure, geometric_form

_NO_WEIGHT = 1e-12  # what a linear program leaves of a 0
_WORTH_TELLING = 1e-6  # a rise in the logarithm of a bound


def bracket(system: System) -> Blocks:
    """A corner of the dual drops terms until the difficulty is zero, so its weights and point need only the rules."""
    form = geometric_form(system, "bracket")
    extremes = [Extremes.of(form.program, term) for term in range(form.program.terms)]
    corners = [
        np.where(np.abs(w) > _NO_WEIGHT, w, 0.0) for each in extremes for w in (each.least, each.most) if w is not None
    ]
    if not corners:
        raise NotApplicable("no weights meet Rule II, so there is no optimum to bracket", '"why" says more')
    corner = max(corners, key=partial(log_dual, form.program))
    rising = form.reporting.rising
    points = [(source, each) for source, each in _points(form, corner) if each.is_feasible] or [_any_point(system)]
    source, design = min(points, key=lambda item: (item[1].objective or 0.0) * (1 if rising else -1))
    proved, reached = form.bound(corner), design.objective or 0.0
    low, high = (rounded_text(end, 7) for end in ((proved, reached) if rising else (reached, proved)))
    names = ("lower", "upper") if rising else ("upper", "lower")
    values = separated(chain(Sym(name), "=", figure(value)) for name, value in design.variables.items())
    blocks: list[Block] = [
        say(Toned(f"{low} <= optimum <= {high}", "strong")),
        say(f"The {names[0]} bound is the dual at ", *listed(corner.tolist()), "."),
        say(f"The {names[1]} bound is the objective at {source}: ", *values, "."),
    ]
    sharper = _weights_near(form, design.variables)
    if sharper is not None and log_dual(form.program, sharper) > log_dual(form.program, corner) + _WORTH_TELLING:
        better = rounded_text(form.bound(sharper), 7)
        blocks.append(say(f"Weights near the terms' shares at that point sharpen the {names[0]} bound to {better}."))
    rows = [(form.program.labels[form.program.term_rows[e.term]], form.term(e.term), range_of(e)) for e in extremes]
    return [*blocks, Table(("in", "term", "range of its weight"), rows)]


def _points(form: TextbookForm, corner: Floats) -> Iterator[tuple[str, Measurement]]:
    system = form.lowered.system
    yield "the current point", measure(system, system.point)
    point = form.lowered.point(np.exp(np.clip(point_from_weights(form.program, corner), -LARGEST_LOG, LARGEST_LOG)))
    yield "the point that Rules III and IV give for those weights", measure(system, point)


def _any_point(system: System) -> tuple[str, Measurement]:
    found = solve(replace(system, objective=Objective(ONE), unreduced=None))
    if not found.found_minimum or not (design := measure(system, found.variables)).is_feasible:
        raise NotApplicable("no feasible point was found, so there is no optimum to bracket", '"why" says more')
    return 'a feasible point found by search, as the current one is not; "set" a better one', design


def _weights_near(form: TextbookForm, point: Mapping[str, float]) -> Floats | None:
    log_point = np.log(form.lowered.vector(point))
    certificate = certify(form.program, log_point, form.program.log_rows_and_shares(log_point)[1])
    return certificate.weights if certificate else None
