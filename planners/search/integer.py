"""Integer programs that stop at Ctrl-C or at the deadline, and keep their best solution.

SciPy's `milp` runs the same solver, HiGHS, but cannot be interrupted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import coo_array, vstack

from planners import deadline
from planners.arrays import Bools, Floats

_POLL_S = 0.1


class Solved(NamedTuple):
    """What a search for whole values came to."""

    chosen: Bools | None  # The variables that are 1; None if no solution was found.
    bound: float  # No solution costs less.
    optimal: bool
    interrupted: bool


def solve_binary(
    costs: Floats,
    constraints: Sequence[LinearConstraint],
    whole: Bools | None = None,
    gap: float = 0.0,
    most_nodes: int | None = None,
) -> Solved:
    """Minimize over variables from 0 to 1. Those in `whole`, by default all, must be 0 or 1."""
    import highspy

    parts: Any = [coo_array(cast("Any", each.A)) for each in constraints]
    matrix, model = vstack(parts, format="csc"), highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = costs, 0 * costs, 0 * costs + 1
    model.row_lower_ = np.concatenate([each.lb for each in constraints])
    model.row_upper_ = np.concatenate([each.ub for each in constraints])
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    model.integrality_ = [kinds[whole is None or bool(whole[n])] for n in range(len(costs))]
    solver: Any = cast("Any", highspy).Highs()  # Its annotations are incomplete.
    settings: dict[str, Any] = {"output_flag": False, "mip_rel_gap": gap}
    settings["time_limit"] = max(1.0, deadline.remaining_s())
    # Presolve does not look for an interruption, and can take minutes on these programs.
    settings |= {"presolve": "off"} | ({"mip_max_nodes": most_nodes} if most_nodes else {})
    for name, value in settings.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    solver.HandleUserInterrupt, interrupted = True, False
    thread = solver.startSolve()
    try:
        while not solver.wait(_POLL_S)[0]:
            pass
    except KeyboardInterrupt:
        interrupted = True
        solver.cancelSolve()
    thread.join()
    info = solver.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Solved(
        np.array(solver.getSolution().col_value) > 0.5 if found else None,
        info.mip_dual_bound,
        solver.getModelStatus() == highspy.HighsModelStatus.kOptimal,
        interrupted,
    )
