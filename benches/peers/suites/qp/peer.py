"""Solves each quadratic program on standard input with Clarabel or PIQP, on one thread."""

import json
import sys
from typing import Any

import clarabel
import numpy as np
import piqp
import scipy.sparse as sp

Data = tuple[Any, ...]
Answer = tuple[float | None, float]


def matrix(entries: list[list[float]], shape: tuple[int, int]) -> sp.csr_matrix:
    rows, columns, values = np.array(entries, dtype=float).reshape(-1, 3).T
    return sp.csr_matrix((values, (rows.astype(int), columns.astype(int))), shape=shape)


def arrays(problem: dict[str, Any]) -> Data:
    """Q's upper triangle, c, A, and the bounds of the rows and then of the variables. JSON's null is infinite."""
    n = len(problem["cost"])
    lower, upper = (np.array(problem[side], dtype=float) for side in ("lower", "upper"))
    lower[np.isnan(lower)], upper[np.isnan(upper)] = -np.inf, np.inf
    hessian, rows = matrix(problem["hessian"], (n, n)).tocsc(), matrix(problem["matrix"], (len(lower) - n, n))
    return hessian, np.array(problem["cost"], dtype=float), rows, lower, upper


def by_clarabel(data: Data, factorization: str) -> Answer:
    """Rows and bounds become Ax + s = b, with equalities in the zero cone."""
    hessian, cost, rows, lower, upper = data
    rows = sp.vstack([rows, sp.identity(len(cost))], format="csr")
    equal = lower == upper
    above, below = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    a = sp.vstack([rows[equal], rows[above], -rows[below]], format="csc")
    b = np.concatenate([upper[equal], upper[above], -lower[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, factorization
    result = clarabel.DefaultSolver(hessian, cost, a, b, cones, settings).solve()
    return result.obj_val if str(result.status) == "Solved" else None, result.solve_time


def by_piqp(data: Data) -> Answer:
    hessian, cost, rows, lower, upper = data
    m = rows.shape[0]
    equal = lower[:m] == upper[:m]
    solver = piqp.SparseSolver()
    solver.settings.compute_timings = True
    equations = rows[equal].tocsc(), upper[:m][equal]
    inequalities = rows[~equal].tocsc(), lower[:m][~equal], upper[:m][~equal]
    solver.setup(hessian, cost, *equations, *inequalities, lower[m:], upper[m:])
    is_solved = solver.solve() == piqp.PIQP_SOLVED
    info = solver.result.info
    return info.primal_obj if is_solved else None, info.setup_time + info.solve_time


def main() -> None:
    data: Data = ()
    for line in sys.stdin:
        request = json.loads(line)
        if "cost" in request:
            data = arrays(request)
            print(json.dumps([f"Clarabel {clarabel.__version__}", f"PIQP {piqp.__version__}"]))
            continue
        method = request["method"]
        # Each peer's own clock covers its setup and leaves out Python.
        objective, seconds = by_piqp(data) if method == "piqp" else by_clarabel(data, method)
        print(json.dumps({"objective": objective, "seconds": seconds}))


main()
