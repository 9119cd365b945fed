"""Times SciPy and lap on a file of square cost matrices. One JSON request and one answer per line."""

import json
import sys
import time
from collections.abc import Callable

import lap
import numpy as np
import scipy
from scipy.optimize import linear_sum_assignment

SOLVERS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "SciPy": lambda costs: linear_sum_assignment(costs)[1],
    "lap": lambda costs: lap.lapjv(costs, return_cost=False)[0],
}


def run(peer: str, path: str, n: int) -> dict[str, object]:
    """The seconds for all the matrices, and the total of each matching."""
    matrices = list(np.fromfile(path).reshape(-1, n, n))
    solve = SOLVERS[peer]
    start = time.perf_counter()
    columns = [solve(costs) for costs in matrices]
    seconds = time.perf_counter() - start
    totals = [float(costs[np.arange(n), chosen].sum()) for costs, chosen in zip(matrices, columns)]
    return {"seconds": seconds, "totals": totals}


for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps(run(**request) if request else f"SciPy {scipy.__version__}, lap {lap.__version__}"))
