"""HiGHS, set up for the small and exacting linear programs of the classic methods."""

from typing import Any

import highspy

OPTIMAL = highspy.HighsModelStatus.kOptimal
INFEASIBLE = highspy.HighsModelStatus.kInfeasible
UNBOUNDED = highspy.HighsModelStatus.kUnbounded


def new_model() -> Any:
    model: Any = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("presolve", "off")  # it discards the basis, and can confuse infeasible with unbounded
    model.setOptionValue("primal_feasibility_tolerance", 1e-10)
    model.setOptionValue("dual_feasibility_tolerance", 1e-10)
    model.setOptionValue("small_matrix_value", 1e-12)
    return model
