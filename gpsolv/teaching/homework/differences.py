"""How a student's model differs from the key, in words that say where to look and keep the key's numbers back."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gpsolv.algebra.numerals import rounded_text
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Expr, Mul, Sym, number, substitute
from gpsolv.checking.points import measure
from gpsolv.document.blocks import counted, listing
from gpsolv.errors import GpsolvError
from gpsolv.lowering.signomial.expansion import Expander
from gpsolv.lowering.signomial.term import Terms, all_positive, written
from gpsolv.model.system import Constraint, System
from gpsolv.model.views.typed_members import TypedMembers
from gpsolv.solvers.catalogue import LOCAL
from gpsolv.teaching.homework.pairing import Pairing, best_pairing
from gpsolv.teaching.homework.probes import SIX_DIGITS
from gpsolv.teaching.homework.skeleton import Inequality, Profile

_MOST_IMPLIED = 6  # unmatched inequalities for which a proof is sought that they follow from the others
_MOST_REASONS = 3
_SAME_OPTIMUM = 1e-3  # relative; rounded numbers may move it by far more than they differ
_UNSETTLED = ("local", "stationary", "failed")


def differences(key: Profile, system: System) -> str:
    """What is wrong with this model, or "" if it is the key's problem."""
    student = Profile.of(system)
    surplus = len(student.variables) - len(key.variables)
    if surplus > 0:
        pairs = ((key, reduced) for reduced in student.reductions(surplus, relaxed=student.variables))
    else:
        # Only the key's `min t` may be spelled out. To eliminate any other variable is to solve, and not to model.
        level = [key.objective.name] if isinstance(key.objective, Sym) else []
        pairs = ((reduced, student) for reduced in key.reductions(-surplus, relaxed=level))
    found = []
    for theirs, own in pairs:
        if len(theirs.variables) == len(own.variables):
            found.append(_faults(theirs, own))
            if not found[-1]:
                return ""
    # With many faults, the variable that was put in is likely not to be the spare one.
    if not found or (surplus and min(map(len, found)) >= _MOST_REASONS):
        names = f" ({listing(student.variables)})" if student.variables else ""
        return (
            f"the model has {counted(len(student.variables), 'variable')}{names}, and the key has {len(key.variables)}"
        )
    faults = min(found, key=len)
    if len(faults) > _MOST_REASONS:
        faults = [*faults[:_MOST_REASONS], f"and {len(faults) - _MOST_REASONS} more"]
    return "; ".join(faults)


def _faults(key: Profile, student: Profile) -> list[str]:
    pairing = best_pairing(key, student)
    faults = [_kind_fault(key, student, name, pairing.names[name]) for name in pairing.wrong_kinds]
    if not pairing.same_objective:
        faults.append(_objective_fault(key, student, pairing))
    elif _is_reciprocal_of_a_loss(key, student, pairing):
        faults.append("the objective can change sign, so its reciprocal is another problem")
    if faults or not _are_all_implied(key, student, pairing):
        faults += _constraint_faults(student, pairing)
    return faults or list(_outcome_faults(key, student))


def _kind_fault(key: Profile, student: Profile, theirs: str, own: str) -> str:
    wanted, given = key.kinds[theirs], student.kinds[own]
    if wanted.choices != given.choices:
        return f"the values that {own} may be chosen from differ from the key's"
    if wanted.whole != given.whole:
        return f"{own} must be declared integer" if wanted.whole else f"{own} need not be whole"
    return f"{own} may be negative, and must be declared free" if wanted.signed else f"{own} may not be negative"


def _objective_fault(key: Profile, student: Profile, pairing: Pairing) -> str:
    wanted, given = pairing.key_values.value, pairing.student_values.value
    with np.errstate(all="ignore"):
        ratios = given / wanted
    ratios = ratios[np.isfinite(ratios) & (ratios != 0)]
    ratio = float(np.median(ratios)) if len(ratios) else math.nan
    is_multiple = len(ratios) > 0 and np.allclose(ratios, ratio, rtol=SIX_DIGITS, atol=0)
    if student.maximize != key.maximize:
        if is_multiple and ratio > 0:
            return f"the objective should be {'maximised' if key.maximize else 'minimised'}"
    elif is_multiple:
        return f"the objective is {rounded_text(ratio, 4)} times the key's"
    elif fault := _term_fault(key, student, pairing.names):
        return fault
    return f"the objective, {brief(student.objective, stars=True)}, differs from the key's"


def _term_fault(key: Profile, student: Profile, names: Mapping[str, str]) -> str:
    """Which of the objective's terms is wrong, if both are sums of terms."""
    wanted = _terms(student.system, _translated(key, key.objective, names))
    given = _terms(student.system, student.objective)
    if wanted is None or given is None:
        return ""
    values = {term.signature: term.value for term in wanted}
    for term in given:
        shown = brief(written([term], student.system.constant_values), stars=True)
        if term.signature not in values:
            return f"the objective's term {shown} is not in the key"
        if not math.isclose(term.value, values.pop(term.signature), rel_tol=SIX_DIGITS):
            return f"the objective's term {shown} has the wrong coefficient"
    for signature in values:
        used = sorted(name for name, _ in signature)
        return f"the objective lacks a term in {listing(used)}" if used else "the objective lacks a constant term"
    return ""


def _terms(system: System, expr: Expr) -> Terms | None:
    expander = Expander(system)
    try:
        terms = expander.joined(expander.expand(expr))
    except GpsolvError:
        return None
    return None if expander.auxiliaries else terms


def _translated(profile: Profile, expr: Expr, names: Mapping[str, str]) -> Expr:
    """In the other model's names, with numbers for constants."""
    numbers = {name: number(value) for name, value in profile.system.constant_values.items()}
    return substitute(expr, {**numbers, **{name: Sym(other) for name, other in names.items()}})


def _are_all_implied(key: Profile, student: Profile, pairing: Pairing) -> bool:
    """Whether each inequality that only one model has is proved to follow from the other model.

    One that the key could do without was still set, and must be there: its numbers would otherwise go unmarked.
    """
    back = {own: theirs for theirs, own in pairing.names.items()}
    breaches = [
        (student, [*student.inequalities, _breach(row, key, student, pairing.names)]) for row in pairing.missing
    ]
    breaches += [(key, [*key.inequalities, _breach(row, student, key, back)]) for row in pairing.extra]
    if not breaches:
        return True
    if pairing.is_told_apart or len(breaches) > _MOST_IMPLIED:
        return False
    if key.solution.status == "infeasible":  # from which anything would follow
        return False
    if any(model.point_within(rows, LOCAL).found_minimum for model, rows in breaches):  # far quicker than a proof
        return False
    for row in pairing.missing:
        others = [other for other in key.inequalities if other is not row]
        if not key.point_within([*others, _breach(row, key, key, {})], LOCAL).found_minimum:
            return False
    return all(model.point_within(rows).status == "infeasible" for model, rows in breaches)


def _breach(row: Inequality, owner: Profile, other: Profile, names: Mapping[str, str]) -> Inequality:
    """That this inequality is broken by more than rounding, in the other model's names."""
    small, large = (_translated(owner, side, names) for side in (row.small, row.large))
    if (terms := _terms(other.system, large)) and all_positive(terms):
        large = Mul((number(1 + SIX_DIGITS), large))
    elif (terms := _terms(other.system, small)) and all_positive(terms):
        small = Mul((number(1 - SIX_DIGITS), small))
    return Inequality(large, small, row.source)


def _is_reciprocal_of_a_loss(key: Profile, student: Profile, pairing: Pairing) -> bool:
    """A reciprocal turns a maximum into a minimum only if the objective keeps its sign."""
    with np.errstate(all="ignore"):
        products = pairing.key_values.value * pairing.student_values.value
    if key.maximize == student.maximize or not (products > 0).any() or not key.solution.objective:
        return False
    barely = number(-SIX_DIGITS * key.solution.objective)
    below = Inequality(key.objective, barely, Constraint("sign", key.objective, "<=", barely))
    other_sign = below if key.solution.objective > 0 else below.reversed
    return key.point_within([*key.inequalities, other_sign]).found_minimum


def _constraint_faults(student: Profile, pairing: Pairing) -> Iterator[str]:
    def on(wanted: Constraint) -> set[str]:
        return {pairing.names[name] for name in wanted.names if name in pairing.names}

    missing = _sources(pairing.missing)
    extra = _sources(pairing.extra)
    for given in extra:
        used = given.names.intersection(student.variables)
        alike = [each for each in missing if on(each) == used]
        if not alike and len(missing) == len(extra):
            alike = [each for each in missing if each.label == given.label or len(extra) == 1]
        if alike:
            missing.remove(alike[0])
        if given.relation == "=" and not alike and given in _sources(pairing.turned):
            yield f"{_named(given, student.system)} should be an inequality"
        elif given.relation != "=" and given in _sources(pairing.turned):
            yield f"{_named(given, student.system)} points the wrong way"
        elif alike:
            yield f"{_named(given, student.system)} differs from the key's {_title(alike[0])}"
        else:
            yield f"{_named(given, student.system)} is not in the key"
    for wanted in missing:
        where = f"on {listing(sorted(on(wanted)))}, " if on(wanted) else ""
        if wanted.relation == "=" and sum(row.source is wanted for row in pairing.missing) == 1:
            yield f"the key's {_title(wanted)}, {where}is an equality, and the model has only one side of it"
        else:
            yield f"the key's {_title(wanted)}, {where}is missing"


def _sources(rows: Sequence[Inequality]) -> list[Constraint]:
    return list({row.source.label: row.source for row in rows}.values())


def _is_bound(constraint: Constraint) -> bool:
    """A bound's label is its own text."""
    return any(sign in constraint.label for sign in "<>")


def _named(constraint: Constraint, system: System) -> str:
    if _is_bound(constraint):
        return f"the bound {constraint.label}"
    sides = [brief(side, stars=True) for side in TypedMembers(system).sides(constraint.label) or constraint.sides]
    return f"{constraint.label} ({sides[0]} {constraint.shown_relation} {sides[1]})"


def _title(constraint: Constraint) -> str:
    if _is_bound(constraint):
        return "lower bound" if constraint.relation == ">=" else "upper bound"
    return f"constraint {constraint.label}"


def _outcome_faults(key: Profile, student: Profile) -> Iterator[str]:
    """The same problem has the same answer. This catches a variable that may be 0 in only one of them."""
    wanted, given = key.solution, student.solution
    if len(key.system.admits_zero) != len(student.system.admits_zero):
        wanted, given = key.best_solution(), student.best_solution()
    if wanted.status in _UNSETTLED or given.status in _UNSETTLED:
        return
    hint = "look at which variables may be 0, and at where an expression has no value"
    if wanted.status != given.status:
        yield f"the model is {given.status}, and the key is {wanted.status}; {hint}"
    elif wanted.status == "optimal" and wanted.objective and given.objective:
        values = [given.objective] if key.maximize == student.maximize else [-given.objective, 1 / given.objective]
        noise = SIX_DIGITS * measure(key.system, wanted.variables).largest_term
        if not any(math.isclose(value, wanted.objective, rel_tol=_SAME_OPTIMUM, abs_tol=noise) for value in values):
            yield f"the optimum is not the key's; {hint}"
