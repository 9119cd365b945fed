"""Ipopt and pounce on .nl files, and the referee of every solver's answers.

CasADi reads the file itself, so nothing here shares code with our reader or our derivatives. It turns a
maximization into minimizing the negative, and all requests and answers are in those terms. Multipliers are those
of L = f + λᵀg.
"""

import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray

from long_constants import widened

Reply = dict[str, Any]

# By default both solvers widen every bound by 1e-8 of its size, and then break large ones by more than 1e-6.
OPTIONS = {"bound_relax_factor": 0}


def flat(values: ArrayLike) -> NDArray[np.float64]:
    """JSON gives a number that is not finite as null."""
    return np.array(values, dtype=float).ravel()


def listed(values: ArrayLike) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in flat(values).tolist()]


class Model:
    """A function from x to f and g, with a start and limits under CasADi's names."""

    def __init__(self, functions: ca.Function, start: ArrayLike, **limits: ArrayLike) -> None:
        self.start = flat(start)
        self.limits = {name: flat(values) for name, values in limits.items()}
        self.x = (ca.SX if functions.is_a("SXFunction") else ca.MX).sym("x", len(self.start))
        self.f, self.g = functions(self.x)
        self.weights = type(self.x).sym("weights", self.g.numel())
        self.gradient = ca.gradient(self.f, self.x)
        self.pull = ca.gradient(ca.dot(self.weights, self.g), self.x)
        self.first_order = ca.Function("first", [self.x, self.weights], [self.f, self.g, self.gradient, self.pull])
        self.solver: ca.Function | None = None

    def ipopt(self, time_limit: float) -> Reply:
        if self.solver is None:
            options = {"print_level": 0, "sb": "yes", "max_wall_time": time_limit, **OPTIONS}
            problem = {"x": self.x, "f": self.f, "g": self.g}
            quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "record_time": True}
            self.solver = ca.nlpsol("ipopt", "ipopt", problem, {"ipopt": options, "expand": True, **quiet})
        result = self.solver(x0=self.start, **self.limits)
        stats = self.solver.stats()
        return {
            "claimed": stats["success"],
            "x": listed(result["x"]),
            "multipliers": listed(result["lam_g"]),
            "iterations": stats["iter_count"],
            "seconds": stats["t_wall_total"],
        }

    def measure(self, x: NDArray[np.float64], multipliers: NDArray[np.float64]) -> Reply:
        """The objective, the largest violation, and the error in the KKT conditions.

        The multipliers are only a certificate: wrong ones cannot make a point pass. Each of them, and each entry of
        the Lagrangian's gradient, must vanish or push against a limit that is reached. The error is relative to the
        objective's gradient where that exceeds 1.
        """
        f, g, gradient, pull = map(flat, self.first_order(x, multipliers))
        values = np.concatenate([g, x])
        above = values - np.concatenate([self.limits["lbg"], self.limits["lbx"]])
        below = np.concatenate([self.limits["ubg"], self.limits["ubx"]]) - values
        pushes = np.concatenate([-multipliers, gradient + pull])
        slack = np.clip(np.where(pushes > 0, above, below), 0, 1)
        error = np.max(np.abs(pushes) * slack) / np.max(np.abs(gradient), initial=1)
        figures = listed([f[0], np.max(-np.minimum(above, below), initial=0), error])
        return dict(zip(["objective", "violation", "kkt_error"], figures))

    def derivatives(self, x: NDArray[np.float64], weights: NDArray[np.float64], v: NDArray[np.float64]) -> Reply:
        """Values and gradients, and the products of the Jacobian and of both Hessians with `v`."""
        products = [ca.jtimes(function, self.x, ca.DM(v)) for function in (self.g, self.gradient, self.pull)]
        outputs = [self.f, self.g, self.gradient, self.pull, *products]
        return {"parts": [listed(part) for part in ca.Function("all", [self.x, self.weights], outputs)(x, weights)]}


def read(file: Path) -> Model:
    nl = ca.NlpBuilder()
    nl.import_nl(str(file))
    results = [ca.MX(0) if nl.f.is_empty() else nl.f, ca.vertcat(*nl.g)]
    functions = ca.Function("nl", [ca.vertcat(*nl.x)], results).expand()
    return Model(functions, nl.x_init, lbx=nl.x_lb, ubx=nl.x_ub, lbg=nl.g_lb, ubg=nl.g_ub)


def control(steps: int) -> Model:
    """The pendulum of control.rs."""
    horizon, torque = 10.0, 0.6
    x, h = ca.MX.sym("x", 3 * steps + 3), horizon / steps
    angle, speed, u = x[0::3], x[1::3], x[2::3]

    def integrals(rate: ca.MX) -> ca.MX:
        return h / 2 * (rate[:-1] + rate[1:])

    defects = ca.horzcat(ca.diff(angle) - integrals(speed), ca.diff(speed) - integrals(u - ca.sin(angle)))
    functions = ca.Function("control", [x], [ca.sum1(integrals(u**2)), ca.vec(defects.T)])
    start, upper = np.zeros((steps + 1, 3)), np.tile([np.inf, np.inf, torque], (steps + 1, 1))
    start[:, 0], lower = np.linspace(0, np.pi, steps + 1), -upper
    for bounds in (lower, upper):
        bounds[[0, -1], :2] = start[[0, -1], :2]
    return Model(functions, start, lbx=lower, ubx=upper, lbg=np.zeros(2 * steps), ubg=np.zeros(2 * steps))


def pounce(file: Path, sign: float, time_limit: float) -> Reply:
    """Runs the executable by AMPL's protocol. The time is its own figure, which leaves out starting up."""
    solution = file.with_suffix(".sol")
    solution.unlink(missing_ok=True)
    command = [str(Path(sys.executable).with_name("pounce")), str(file), "-AMPL", f"max_wall_time={time_limit}"]
    command += [f"{name}={value}" for name, value in OPTIONS.items()]
    log = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    seconds = re.search(r"Total seconds in POUNCE\s*=\s*(\S+)", log)
    iterations = re.search(r"Number of Iterations\.*: (\d+)", log)
    if not (seconds and iterations and solution.exists()):
        return {"claimed": False, "seconds": time_limit}
    words = solution.read_text().split("\nOptions\n")[1].split()
    words = words[1 + int(words[0]) :]
    m, n = int(words[1]), int(words[3])
    numbers = flat([float(word) for word in words[4 : 4 + m + n]])
    return {
        "claimed": int(words[words.index("objno") + 2]) < 200,
        "x": listed(numbers[m:]),
        "multipliers": listed(-sign * numbers[:m]),
        "iterations": int(iterations[1]),
        "seconds": float(seconds[1]),
    }


def main() -> None:
    # Ipopt writes to the process's standard output, which must carry only the answers.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model.nl"
        for line in sys.stdin:
            request = json.loads(line)
            reply: Reply = {}
            match request["task"]:
                case "read":
                    contents = Path(request["path"]).read_bytes()
                    contents = gzip.decompress(contents) if request["path"].endswith(".gz") else contents
                    is_text = contents.startswith(b"g")
                    file.write_bytes(contents if is_text else widened(contents))
                    model, reply = read(file), {"is_text": is_text}
                case "control":
                    model = control(request["steps"])
                case "ipopt":
                    reply = model.ipopt(request["time_limit"])
                case "pounce":
                    reply = pounce(file, -1 if b"\nO0 1" in contents else 1, request["time_limit"])
                case "measure":
                    reply = model.measure(flat(request["x"]), flat(request["multipliers"]))
                case _:
                    reply = model.derivatives(*(flat(request[name]) for name in ("x", "weights", "direction")))
            print(json.dumps(reply), file=answers, flush=True)


if __name__ == "__main__":
    main()
