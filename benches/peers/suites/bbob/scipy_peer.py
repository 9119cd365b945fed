"""SciPy's differential evolution on one BBOB problem for each request."""

import json
import sys
from typing import Any

import cocoex
import numpy as np
from scipy.optimize import differential_evolution


class Finished(Exception):
    """The budget is spent, or the last target is hit."""


def solve(request: dict[str, Any]) -> float:
    """The best value found. SciPy's defaults, but restarted until the budget is spent."""
    n, budget = request["dimension"], request["budget"]
    problem = cocoex.BareProblem("bbob", request["function"], n, request["instance"])
    best, calls = float("inf"), 0

    def objective(x: np.ndarray) -> float:
        nonlocal best, calls
        if calls == budget or best <= request["target"]:
            raise Finished
        value = float(problem(x))
        best, calls = min(best, value), calls + 1
        return value

    random = np.random.default_rng(request["seed"])
    try:
        while True:
            # The default tolerance is 1% of the value, which BBOB's offsets would meet at once.
            differential_evolution(objective, [(-5, 5)] * n, maxiter=budget, tol=0, atol=1e-10, rng=random)
    except Finished:
        return best


for line in sys.stdin:
    print(json.dumps(solve(json.loads(line))))
