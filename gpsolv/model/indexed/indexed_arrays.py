"""Selecting and evaluating the members of an IndexedExpr. It stands apart so that a System needs no NumPy."""

from collections.abc import Callable, Sequence

import numpy as np

from gpsolv.algebra.evaluate import evaluate
from gpsolv.algebra.grids import evaluate_on_grid
from gpsolv.algebra.tree import Expr, Sym, names_in, with_children
from gpsolv.model.indexed.indexed_expr import Aggregation, IndexedExpr, Names, Node, Numbers, Scalar, Trees
from gpsolv.numerics.arrays import Floats, Indices, runs, starts_of

_REDUCTIONS = {"sum": np.add, "prod": np.multiply, "max": np.maximum, "min": np.minimum}


def taken(indexed: IndexedExpr, members: Sequence[int] | Indices) -> IndexedExpr:
    """For these members, in this order."""
    rows = np.asarray(members, dtype=np.intp)
    match indexed:
        case Names(names):
            return Names(list(map(names.__getitem__, rows.tolist())))
        case Trees(trees):
            return Trees(list(map(trees.__getitem__, rows.tolist())))
        case Numbers(values):
            return Numbers(values[rows])
        case Node(shape, parts):
            return Node(shape, tuple(taken(part, rows) for part in parts))
        case Aggregation(function, part, starts):
            sizes = starts[rows + 1] - starts[rows]
            return Aggregation(function, taken(part, runs(starts[rows], sizes)), starts_of(sizes))
    return indexed


def values_of(indexed: IndexedExpr, count: int, value_of: Callable[[str], float]) -> Floats:
    """NaN where it is undefined."""

    def of_tree(tree: Expr) -> float:
        return evaluate(tree, {name: value_of(name) for name in names_in(tree)})

    match indexed:
        case Scalar(expr):
            return np.full(count, of_tree(expr) if count else 0.0)
        case Names(names):
            return np.fromiter(map(value_of, names), float, count)
        case Numbers(values):
            return values.astype(float)
        case Trees(trees):
            return np.fromiter(map(of_tree, trees), float, count)
        case Aggregation(function, part, starts):
            result, filled = np.full(count, 1.0 if function == "prod" else 0.0), np.diff(starts) > 0
            with np.errstate(all="ignore"):
                items = values_of(part, int(starts[-1]), value_of)
                result[filled] = _REDUCTIONS[function].reduceat(items, starts[:-1][filled])
            return result
    operands = {str(place): values_of(part, count, value_of) for place, part in enumerate(indexed.parts)}
    with np.errstate(all="ignore"):
        return evaluate_on_grid(with_children(indexed.shape, tuple(map(Sym, operands))), operands)
