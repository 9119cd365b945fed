"""Runs scipy.optimize.minimize with its defaults on an objective that the calling process evaluates."""

import json
import sys
import warnings
from typing import Any

import numpy as np
import scipy
from scipy.optimize import minimize


def send(message: dict[str, Any]) -> None:
    print(json.dumps(message))


def ask(what: str, x: np.ndarray) -> np.ndarray:
    if not np.isfinite(x).all():
        raise FloatingPointError
    send({what: x.tolist()})
    # JSON has no infinities: they arrive as null, which becomes NaN.
    return np.nan_to_num(np.array(json.loads(sys.stdin.readline()), dtype=float), nan=np.inf)


def value_and_gradient(x: np.ndarray) -> tuple[float, np.ndarray]:
    answer = ask("gradient", x)
    return answer[0], answer[1:]


def solve(method: str, start: list[float], exact: bool) -> dict[str, Any]:
    second = {"hess": lambda x: ask("hessian", x).reshape(len(x), -1)} if method == "trust-ncg" else {}
    objective = value_and_gradient if exact else lambda x: value_and_gradient(x)[0]
    try:
        result = minimize(objective, start, jac=exact or None, method=method, **second)
    except (FloatingPointError, ValueError):
        return {"x": start, "success": False, "evaluations": 0, "version": scipy.__version__}
    return {
        "x": result.x.tolist(),
        "success": bool(result.success),
        "evaluations": int(result.nfev),
        "version": scipy.__version__,
    }


warnings.simplefilter("ignore")
for line in sys.stdin:
    send(solve(**json.loads(line)))
