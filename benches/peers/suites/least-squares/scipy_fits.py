"""SciPy's robust fits, with their intervals and bands. Answers each line of JSON with one."""

import json
import sys
from typing import Any, Callable

import numpy as np
from scipy import optimize, stats

CURVES: dict[str, Callable[..., np.ndarray]] = {
    "line": lambda t, a, b: a + b * t,
    "decay": lambda t, a, b, c: a * np.exp(-b * t) + c,
    "logistic": lambda t, a, b, c: a / (1 + np.exp(-b * (t - c))),
    "peak": lambda t, a, b, c, d: a * np.exp(-(((t - b) / c) ** 2)) + d,
}
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 5000}


def gradients(curve: Callable[..., np.ndarray], t: np.ndarray, p: np.ndarray) -> np.ndarray:
    """By complex steps."""
    return np.array([curve(t, *(p + 1e-30j * unit)).imag * 1e30 for unit in np.eye(len(p))]).T


def fit_curve(request: dict[str, Any]) -> dict[str, Any]:
    curve, t, new = CURVES[request["curve"]], np.array(request["t"]), np.array(request["new"])
    sigma = request["deviations"]
    p, covariance, info, _, _ = optimize.curve_fit(
        curve, t, request["y"], request["start"], sigma, absolute_sigma=sigma is not None, method="trf",
        jac=lambda t, *p: gradients(curve, t, np.array(p)), loss=request["loss"], f_scale=request["scale"],
        full_output=True, **TIGHT,
    )
    # With a constant function, least_squares just prices the residuals.
    priced = optimize.least_squares(lambda _: info["fvec"], [0.0], loss=request["loss"], f_scale=request["scale"])
    objective, freedom = 2 * priced.cost, len(t) - len(p)
    distribution = stats.t(freedom) if sigma is None else stats.norm()
    quantile = distribution.ppf(0.5 + request["level"] / 2)
    slopes = gradients(curve, new, p)
    variances = np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
    if sigma is not None:
        prediction = quantile * np.sqrt(variances + request["new_deviation"] ** 2)
    elif request["loss"] == "linear":
        prediction = quantile * np.sqrt(variances + objective / freedom)
    else:
        # SciPy has no bands. This is the manual's, from the median residual, with SciPy's fit and covariance.
        deviation = np.median(np.sort(np.abs(info["fvec"]))[len(p):]) / stats.norm.ppf(0.75)
        wider = stats.t(np.ceil(0.37 * freedom)).ppf(0.5 + request["level"] / 2)
        prediction = wider * deviation * np.sqrt(1 + variances * freedom / objective)
    return {
        "parameters": p.tolist(),
        "objective": objective,
        "errors": np.sqrt(np.diag(covariance)).tolist(),
        "intervals": (quantile * np.sqrt(np.diag(covariance))).tolist(),
        "confidence": (quantile * np.sqrt(variances)).tolist(),
        "prediction": prediction.tolist(),
    }


def fit_motion(request: dict[str, Any]) -> dict[str, Any]:
    """SciPy has no blocks, but a loss of a block is that of its length."""
    source, target = (np.array(request[name]) @ [1, 1j] for name in ("from", "to"))
    found = optimize.least_squares(
        lambda p: np.abs(source * np.exp(1j * p[2]) + p[0] + 1j * p[1] - target), request["start"], "3-point",
        loss=request["loss"], f_scale=request["scale"], **TIGHT,
    )
    return {"parameters": found.x.tolist(), "objective": 2 * found.cost}


for line in sys.stdin:
    asked = json.loads(line)
    print(json.dumps(fit_curve(asked) if "curve" in asked else fit_motion(asked)))
