"""Solves each quadratic program on standard input with Clarabel, on one thread."""

import json
import sys
from typing import Any

import clarabel
import numpy as np
import scipy.sparse as sp


def matrix(entries: list[list[float]], shape: tuple[int, int]) -> sp.csr_matrix:
    rows, columns, values = np.array(entries, dtype=float).reshape(-1, 3).T
    return sp.csr_matrix((values, (rows.astype(int), columns.astype(int))), shape=shape)


def conic_form(problem: dict[str, Any]) -> tuple[Any, ...]:
    """Rows and bounds as Ax + s = b, with equalities in the zero cone. JSON gives an infinite side as null."""
    n = len(problem["cost"])
    lower, upper = (np.array(problem[side], dtype=float) for side in ("lower", "upper"))
    rows = sp.vstack([matrix(problem["matrix"], (len(lower) - n, n)), sp.identity(n)], format="csr")
    equal = lower == upper
    above, below = ~equal & ~np.isnan(upper), ~equal & ~np.isnan(lower)
    a = sp.vstack([rows[equal], rows[above], -rows[below]], format="csc")
    b = np.concatenate([upper[equal], upper[above], -lower[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    return matrix(problem["hessian"], (n, n)).tocsc(), np.array(problem["cost"], dtype=float), a, b, cones


def main() -> None:
    data: tuple[Any, ...] = ()
    for line in sys.stdin:
        request = json.loads(line)
        if "cost" in request:
            data = conic_form(request)
            print(json.dumps(clarabel.__version__))
            continue
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.direct_solve_method = request["factorization"]
        result = clarabel.DefaultSolver(*data, settings).solve()
        objective = result.obj_val if str(result.status) == "Solved" else None
        # Clarabel's own clock covers its setup and leaves out Python.
        print(json.dumps({"objective": objective, "seconds": result.solve_time}))


main()
