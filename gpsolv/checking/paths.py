"""A path to a limit, tested on the typed trees.

The route works out by algebra what holds once the path's parameter is large. This puts numbers in, as large as wide
arithmetic can take without losing a term, so the two share no reasoning.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from functools import lru_cache
from itertools import islice

from gpsolv.algebra.evaluate import evaluate, evaluate_surely, evaluate_wide
from gpsolv.algebra.tree import ZERO, Expr, Sym, names_in, substitute
from gpsolv.checking.exact_rows import is_met, misses_are_rounding
from gpsolv.checking.points import wrong_kinds
from gpsolv.lowering.nonlinear.poles import with_constants_as_numbers
from gpsolv.model.core.solution import PARAMETER, Path
from gpsolv.model.system import Constraint, System
from gpsolv.numerics.tolerances import GLOBAL_GAP

_DECADES = tuple(2**power for power in range(14, -1, -1))  # of the parameter, the farthest first
_REMEMBERED = 512  # values
_FAR = 32  # decades; what holds only from further on may not show sooner
_DYING_OUT = Decimal(10)  # a step that is this many times shorter than the last will not go on for ever
_NEARLY_ZERO = 1e-9  # of the objective's size on the way; a path's coefficients have 13 digits


def path_fault(system: System, paths: Sequence[Path], limit: float) -> str:
    """Why the objective as written is not shown to tend to the limit through feasible points, or "".

    With two paths, one equality may change its sign between them, and the true path is its root.
    """
    assert system.objective
    rows = list(_conditions(system))
    unmet = [_unmet(system, rows, path) for path in paths]
    for label in dict.fromkeys(label for each in unmet for label in each):
        signs = {each.get(label) for each in unmet}
        if signs != {1, -1} or len(unmet[0]) > 1:
            return f"the path breaks {label}"
    for path in paths:
        if not _tends_to(_along(system.objective.written, system, path), limit):
            return "the objective has another limit along the path"
    return ""


def _conditions(system: System) -> Iterator[Constraint]:
    yield from (*system.included, *system.bounds)
    for name in (*system.variables, *system.substitutions):
        if name not in system.free:
            strict = system.is_positive(name)
            value = system.spelled_out(Sym(name))
            yield Constraint(f"{name} {'>' if strict else '>='} 0", value, ">=", ZERO, strict=strict)


def _along(expr: Expr, system: System, path: Path) -> Expr:
    return substitute(with_constants_as_numbers(expr, system), path)


def _unmet(system: System, rows: Sequence[Constraint], path: Path) -> dict[str, int]:
    """By label: the sign of a moving equality's miss, or 0 for anything else that fails."""
    still = {name: evaluate(formula, {}) for name, formula in path.items() if not names_in(formula)}
    unmet = dict.fromkeys(wrong_kinds(system, still), 0)
    for name in system.discrete.intersection(path.keys() - still.keys()):
        if system.variable(name).choices:
            unmet[f"choose {name}"] = 0
        elif not all(evaluate(path[name], {PARAMETER: k}).is_integer() for k in (2.0, 3.0)):
            unmet[f"integer {name}"] = 0
    fixed = []
    for row in rows:
        if all(name in still or name in system.constants for name in row.names):
            fixed.append(row)
            continue
        misses = _far_values(_along(row.difference, system, path))
        if not any(is_met(row, miss) for miss in misses):
            is_signed = row.relation == "=" and misses and not misses[0].is_nan()
            unmet[row.label] = (1 if misses[0] > 0 else -1) if is_signed else 0
    if not misses_are_rounding(fixed, {**system.constant_values, **still}, still.keys() - system.discrete):
        unmet["a constraint that it does not move"] = 0
    return unmet


def _sure_values(expr: Expr) -> Iterator[tuple[int, Decimal]]:
    """The parameter's decades and the value there, the farthest first."""
    for decades in _DECADES:
        if (value := _sure_value(expr, decades)) is not None:
            yield decades, value


@lru_cache(maxsize=_REMEMBERED)
def _sure_value(expr: Expr, decades: int) -> Decimal | None:
    """It may take over a thousand digits, and many points lead to one path."""
    return evaluate_surely(expr, {PARAMETER: Decimal(f"1e{decades}")})


def _rough_values(expr: Expr) -> Iterator[Decimal]:
    """Those that lose small terms, as 1 + exp(-k) does, the farthest first."""
    values = (evaluate_wide(expr, {PARAMETER: Decimal(f"1e{decades}")}) for decades in _DECADES)
    return (value for value in values if not value.is_nan())


def _far_values(expr: Expr) -> list[Decimal]:
    """The farthest sure value; and if that is not far, the farthest of any kind."""
    sure = next(_sure_values(expr), None)
    return [*(sure[1:] if sure else ()), *(() if sure and sure[0] >= _FAR else islice(_rough_values(expr), 1))]


def _tends_to(expr: Expr, limit: float) -> bool:
    sure = list(islice(_sure_values(expr), 3))
    size = abs(limit) or _NEARLY_ZERO / GLOBAL_GAP * max(1.0, abs(evaluate(expr, {PARAMETER: 2.0})) or 1.0)
    if _is_on_its_way([value for _, value in sure], limit, size):
        return True
    return not (sure and sure[0][0] >= _FAR) and _is_on_its_way(list(islice(_rough_values(expr), 3)), limit, size)


def _is_on_its_way(values: Sequence[Decimal], limit: float, size: float) -> bool:
    """Whether the farthest value has arrived, or the values near the limit by steps that are not dying out."""
    if not values or any(value.is_nan() for value in values):
        return False
    if values[0] == Decimal(limit) or abs(float(values[0]) - limit) <= GLOBAL_GAP * size < math.inf:
        return True
    if len(values) < 3 or not all(value.is_finite() for value in values):
        return False
    with localcontext(prec=60, Emax=10**15, Emin=-(10**15)):
        way = 1 if Decimal(limit) > values[0] else -1
        last, before = way * (values[0] - values[1]), way * (values[1] - values[2])
        return last > 0 and last * _DYING_OUT >= before
