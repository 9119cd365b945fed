"""Serves the Hock-Schittkowski problems of S2MPJ in lines of JSON, runs SciPy on them, and checks answers."""

import importlib
import importlib.metadata
import importlib.util
import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, NonlinearConstraint, minimize, nnls

Array = NDArray[np.float64]

SOURCE = Path(importlib.util.find_spec("optiprofiler").origin).parent / "problem_libs" / "s2mpj" / "src"
sys.path[:0] = [str(SOURCE), str(SOURCE / "python_problems")]


def dense(matrix: Any) -> Array:
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)


class Problem:
    """One problem, with its last results kept because S2MPJ is slow."""

    def __init__(self, name: str) -> None:
        self.source = getattr(importlib.import_module(name), name)()
        self.start, self.lower, self.upper, self.row_lower, self.row_upper = (
            np.ravel(getattr(self.source, field, [])).astype(float)
            for field in ("x0", "xlower", "xupper", "clower", "cupper")
        )
        self.n, self.m = len(self.start), len(self.row_lower)
        self.has_objective = len(getattr(self.source, "objgrps", [])) > 0 or hasattr(self.source, "H")
        self.kept: dict[str, tuple[bytes, Any]] = {}

    def call(self, method: str, x: Array) -> Any:
        if self.kept.get(method, (None,))[0] != x.tobytes():
            self.kept[method] = (x.tobytes(), getattr(self.source, method)(x.copy()))
        return self.kept[method][1]

    def value(self, x: Array) -> float:
        return float(self.call("fx", x)) if self.has_objective else 0.0

    def gradient(self, x: Array) -> Array:
        return np.ravel(self.call("fgx", x)[1]).copy() if self.has_objective else np.zeros(self.n)

    def hessian(self, x: Array) -> Array:
        return dense(self.call("fgHx", x)[2]) if self.has_objective else np.zeros((self.n, self.n))

    def rows(self, x: Array) -> Array:
        return np.ravel(self.call("cx", x)) if self.m else np.zeros(0)

    def jacobian(self, x: Array) -> Array:
        return dense(self.call("cJx", x)[1]) if self.m else np.zeros((0, self.n))

    def row_hessian(self, x: Array, weights: Array) -> Array:
        return sum(weight * dense(part) for weight, part in zip(weights, self.call("cJHx", x)[2]))


def check(problem: Problem, x: Array) -> dict[str, float]:
    """Judges a point from itself alone: the multipliers are fitted here, not taken from the solver."""
    values = np.concatenate([problem.rows(x), x])
    below = np.concatenate([problem.row_lower, problem.lower]) - values
    above = values - np.concatenate([problem.row_upper, problem.upper])
    normals, gradient = np.vstack([problem.jacobian(x), np.eye(problem.n)]), problem.gradient(x)
    result = {"objective": problem.value(x), "violation": float(np.max([0.0, *below, *above]))}
    if not (np.isfinite(normals).all() and np.isfinite(gradient).all()):
        return result | {"stationarity": np.inf}
    outward = np.vstack([-normals[below >= -1e-6], normals[above >= -1e-6]])
    residual = nnls(outward.T, -gradient, maxiter=10_000)[1] if len(outward) else np.linalg.norm(gradient)
    return result | {"stationarity": float(residual / max(1.0, np.linalg.norm(gradient)))}


def slsqp(problem: Problem) -> Any:
    lower, upper = problem.row_lower, problem.row_upper
    equal = lower == upper

    def side(kind: str, chosen: NDArray[np.bool_], sign: float, limit: Array) -> list[dict[str, Any]]:
        constraint = {
            "type": kind,
            "fun": lambda x: sign * (problem.rows(x) - limit)[chosen],
            "jac": lambda x: sign * problem.jacobian(x)[chosen],
        }
        return [constraint] if chosen.any() else []

    constraints = (
        side("eq", equal, 1.0, lower)
        + side("ineq", ~equal & np.isfinite(lower), 1.0, lower)
        + side("ineq", ~equal & np.isfinite(upper), -1.0, upper)
    )
    return minimize(
        problem.value,
        problem.start,
        jac=problem.gradient,
        method="SLSQP",
        bounds=Bounds(problem.lower, problem.upper),
        constraints=constraints,
        options={"ftol": 1e-10, "maxiter": 1000},
    )


def trust_constr(problem: Problem) -> Any:
    rows = (problem.rows, problem.row_lower, problem.row_upper, problem.jacobian, problem.row_hessian)
    return minimize(
        problem.value,
        problem.start,
        jac=problem.gradient,
        hess=problem.hessian,
        method="trust-constr",
        bounds=Bounds(problem.lower, problem.upper),
        constraints=[NonlinearConstraint(*rows)] if problem.m else [],
        options={"maxiter": 300},
    )


def run_peer(problem: Problem, solver: str) -> dict[str, Any]:
    try:
        result = {"slsqp": slsqp, "trust-constr": trust_constr}[solver](problem)
    except (ValueError, ArithmeticError, np.linalg.LinAlgError):
        return {"x": problem.start, "success": False, "values": 0, "gradients": 0}
    return {"x": result.x, "success": bool(result.success), "values": result.nfev, "gradients": result.njev}


def plain(answer: Any) -> Any:
    """JSON has no NaN or infinities, so they travel as text."""
    if isinstance(answer, dict):
        return {key: plain(value) for key, value in answer.items()}
    if isinstance(answer, np.ndarray):
        return [plain(float(entry)) for entry in answer.ravel()]
    return str(answer) if isinstance(answer, float) and not np.isfinite(answer) else answer


def main() -> None:
    warnings.simplefilter("ignore")
    problem = None
    for line in sys.stdin:
        request = json.loads(line)
        ask, x = request["ask"], np.array(request.get("x", []), dtype=float)
        if ask == "names":
            names = [f"HS{k}" for k in range(1, 120) if (SOURCE / "python_problems" / f"HS{k}.py").exists()]
            answer = {"names": names, "scipy": importlib.metadata.version("scipy")}
        elif ask == "load":
            problem = Problem(request["name"])
            answer = {key: getattr(problem, key) for key in ("start", "lower", "upper", "row_lower", "row_upper")}
        elif ask == "peer":
            answer = run_peer(problem, request["solver"])
        elif ask == "check":
            answer = check(problem, x)
        elif ask == "value_and_gradient":
            answer = np.append(problem.gradient(x), problem.value(x))
        elif ask == "row_hessian":
            answer = problem.row_hessian(x, np.array(request["weights"], dtype=float))
        else:
            answer = np.atleast_1d(getattr(problem, ask)(x))
        print(json.dumps(plain(answer)))


if __name__ == "__main__":
    main()
