"""An irreducible infeasible subset of a geometric program, by the deletion filter (Chinneck and Dravnieks 1991).

The screens call it a conflict.
"""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from gpsolv.checking.geometric_claims import Alternative
from gpsolv.checking.rays import Undecided
from gpsolv.checking.verdict import verdict
from gpsolv.diagnosis.easing import with_easings
from gpsolv.diagnosis.feasibility import Clash, clear_case, find_face, with_unit_objective
from gpsolv.document.blocks import listing
from gpsolv.lowering.signomial.lowered import Lowered
from gpsolv.lowering.signomial.program import Program
from gpsolv.model.core.infeasibility import Conflict
from gpsolv.model.core.solution import Evidence, Solution
from gpsolv.numerics.arrays import Flags
from gpsolv.sizes import RAY_PROGRAM_TERMS
from gpsolv.solvers.interface import Options

_EFFORT = 120_000  # terms, summed over the sets that are tested to show that a conflict is minimal
_TERMS_PER_TEST = 100  # what any test costs, as so many more terms
_FIRST_RUNS = 8  # a long conflict first loses whole runs, from so many


class _Search:
    def __init__(self, lowered: Lowered, proof: Clash, options: Options) -> None:
        self.options = options
        self.program = program = lowered.program.with_bounds_as_rows
        # Not the objective's row, nor those that define auxiliary variables.
        rows = [row for row in range(1, program.rows) if not lowered.own_rows <= row < lowered.program.rows]
        self.rows: dict[str, list[int]] = defaultdict(list)
        for row in rows:
            self.rows[program.labels[row]].append(row)
        self.is_own = self.flags(self.rows)
        self.keep(list(self.rows), proof)

    def flags(self, labels: Collection[str]) -> Flags:
        chosen = np.zeros(self.program.rows, dtype=bool)
        chosen[[row for label in labels for row in self.rows[label]]] = True
        return chosen

    def cost(self, labels: Collection[str]) -> int:
        return int(self.flags(labels)[self.program.term_rows].sum()) + _TERMS_PER_TEST

    def clash(self, labels: Collection[str], if_clear: bool = False) -> Clash | None:
        """Among these constraints alone, with its weights by term of the whole program. Raises Undecided.

        With `if_clear`, a large set is left undecided unless one solve settles it.
        """
        self.options.tell(f"looking for a small conflict: {len(labels):,} constraints are left")
        kept = ~(self.is_own & ~self.flags(labels))[self.program.term_rows]
        program = _without_unused_variables(with_unit_objective(self.program.keeping(kept)))
        test = clear_case if if_clear and program.terms >= RAY_PROGRAM_TERMS else find_face
        if (face := test(program, self.options)) is None:
            raise Undecided
        if not isinstance(face, Clash) or face.weights is None:
            return face if isinstance(face, Clash) else None
        weights = np.zeros(self.program.terms)
        weights[kept & (self.program.term_rows > 0)] = face.weights[1:]
        return face._replace(weights=weights)

    def keep(self, labels: list[str], proof: Clash) -> None:
        """Takes these as the conflict; or those with a weight in the proof, if they clash by themselves."""
        self.conflict, self.proof = labels, proof
        fewer = [label for label in labels if label in proof.labels]
        with suppress(Undecided):
            if len(fewer) < len(labels) and (closer := self.clash(fewer)):
                self.conflict, self.proof = fewer, closer

    def filter(self) -> bool:
        """Drops the members that the conflict does not need. Returns whether it is now sure to be minimal.

        It stops where testing every member would take too long: such a conflict is too long to read anyway.
        """
        run, is_minimal, is_first = max(len(self.conflict) // _FIRST_RUNS, 1), True, True
        while run:
            conflict = self.conflict
            if not is_first and len(conflict) * self.cost(conflict) > _EFFORT:
                return False
            for members in [set(conflict[start : start + run]) for start in range(0, len(conflict), run)]:
                if self.options.out_of_time:
                    return False
                rest = [label for label in self.conflict if label not in members]
                try:
                    if len(rest) < len(self.conflict) and (clash := self.clash(rest, if_clear=True)):
                        self.keep(rest, clash)
                except Undecided:
                    is_minimal &= run > 1
            run, is_first = run // 2, False
        return is_minimal


def _without_unused_variables(program: Program) -> Program:
    """So that a test of a few constraints of a large problem is a small one."""
    used = program.used.copy()
    used[:1] = True
    count = int(used.sum())
    return replace(
        program,
        names=tuple(compress(program.names, used)),
        exponents=program.exponents.with_columns(np.where(used, np.cumsum(used) - 1, -1), count),
        lower=program.lower[used],
        upper=program.upper[used],
        start=program.start[used],
        auxiliaries=0,
    )


def infeasible(lowered: Lowered, clash: Clash, options: Options) -> Solution:
    """`clash` is the proof that all the constraints together cannot hold."""
    search = _Search(lowered, clash, options)
    minimal, labels = search.filter(), search.conflict
    conflict, advice = with_easings(lowered, Conflict(labels, minimal=minimal), clash.labels, search.flags, options)
    account = f"{listing(labels, 12)} cannot hold" + (" together." if len(labels) > 1 else ".") + advice
    proof = Alternative(lowered, search.proof.weights)
    return verdict(lowered.system, Evidence(account, conflict=conflict, proof="certificate", certificate=proof))
