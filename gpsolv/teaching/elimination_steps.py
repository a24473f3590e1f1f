"""Rule II solved as on paper: each equation gives one weight, which is put into those that follow."""

from fractions import Fraction

from gpsolv.algebra.tree import ONE, Expr
from gpsolv.document.blocks import Block, Blocks, Inline, chain, say
from gpsolv.lowering.signomial.dual import rule_two_matrix
from gpsolv.teaching.textbook_form import TextbookForm, as_fraction, combination, weight_name

_MOST_EQUATIONS = 12

Row = list[Fraction]  # the factor of each weight, and last the right side


def elimination(form: TextbookForm, sign: int = 1) -> Blocks:
    """The shortest equations go first, and normality last. Each is solved for its last weight, as in `family_of`."""
    normality, *orthogonality = rule_two_matrix(form.program)
    if len(orthogonality) >= _MOST_EQUATIONS:
        return []
    equations: list[tuple[tuple[Inline, ...], Row]] = [
        (("Orthogonality in ", symbol), [*row, Fraction(0)])
        for symbol, row in zip(form.used_symbols, orthogonality, strict=True)
    ]
    equations.sort(key=lambda equation: sum(1 for factor in equation[1] if factor))
    equations.append((("Normality",), [*normality, Fraction(sign)]))

    names: list[Expr] = [weight_name(term) for term in range(form.program.terms)]
    solved: dict[int, Row] = {}
    blocks: list[Block] = [say("Solve each equation for one weight, and put that into the rest.")]
    for count, (name, typed) in enumerate(equations, 1):
        row = _without(solved, typed)
        *factors, side = row
        becomes = chain(combination(factors, names), "=", as_fraction(side))
        if not any(factors):
            outcome = ", which cannot be." if side else ", and so adds nothing."
            blocks.append(say(*name, " becomes ", becomes, outcome, marker=f"{count}."))
            continue
        term = max(term for term, factor in enumerate(factors) if factor)
        solved[term] = [entry / factors[term] for entry in row]
        others = [-entry for entry in solved[term][:term]]
        result = chain(names[term], "=", combination([solved[term][-1], *others], [ONE, *names[:term]]))
        steps = (" gives ", result) if row == typed or becomes == result else (" becomes ", becomes, ", so ", result)
        blocks.append(say(*name, *steps, ".", marker=f"{count}."))
    return blocks


def _without(solved: dict[int, Row], row: Row) -> Row:
    """The equation with the weights that are already solved for put in."""
    for term, known in solved.items():
        factor = row[term]
        row = [entry - factor * other for entry, other in zip(row, known, strict=True)]
    return row
