"""Finds the quickest of OR-Tools' knapsack solvers on a problem. One JSON request and one answer per line."""

import json
import os
import resource
import signal
import sys
import time

import ortools
from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType

# The brute-force and 64-item solvers cannot take 100 items, and the commercial ones are not in the wheel.
SOLVERS: dict[str, SolverType] = {
    "branch and bound": SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER,
    "dynamic programming": SolverType.KNAPSACK_DYNAMIC_PROGRAMMING_SOLVER,
    "divide and conquer": SolverType.KNAPSACK_DIVIDE_AND_CONQUER_SOLVER,
    "SCIP": SolverType.KNAPSACK_MULTIDIMENSION_SCIP_MIP_SOLVER,
    "CBC": SolverType.KNAPSACK_MULTIDIMENSION_CBC_MIP_SOLVER,
    "CP-SAT": SolverType.KNAPSACK_MULTIDIMENSION_CP_SAT_SOLVER,
}
MEMORY = 4 << 30
WARM_UP = 0.01

Problem = tuple[list[int], list[list[int]], list[int]]


def solve(kind: SolverType, problem: Problem, optimum: int, limit: float) -> float:
    """The least time of a few runs, or inf for a wrong answer."""
    best, spent = float("inf"), 0.0
    while spent < WARM_UP:
        signal.setitimer(signal.ITIMER_PROF, limit + WARM_UP)
        solver = KnapsackSolver(kind, "peer")
        start = time.perf_counter()
        solver.init(*problem)
        value = solver.solve()
        seconds = time.perf_counter() - start
        if value != optimum:
            return float("inf")
        best, spent = min(best, seconds), spent + seconds
    return best


def in_child(kind: SolverType, problem: Problem, optimum: int, limit: float) -> float:
    """Some solvers heed no time limit and some fill the memory, so each runs in a process that can end."""
    read, write = os.pipe()
    if (child := os.fork()) == 0:
        try:
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            os.write(write, repr(solve(kind, problem, optimum, limit)).encode())
        finally:
            os._exit(0)
    os.close(write)
    with os.fdopen(read) as answer:
        seconds = float(answer.read() or "inf")
    os.waitpid(child, 0)
    return seconds


def quickest(values: list[int], weights: list[int], capacity: int, optimum: int, limit: float) -> dict[str, object]:
    """Raises the limit in steps, so that no solver runs much longer than the best one needs."""
    for cap in (limit / 64, limit / 8, limit):
        winner = None
        for name, kind in SOLVERS.items():
            seconds = in_child(kind, (values, [weights], [capacity]), optimum, cap)
            if seconds < cap:
                winner, cap = name, seconds
        if winner:
            return {"solver": winner, "seconds": cap}
    return {"solver": "none in time", "seconds": limit}


for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps(quickest(**request) if request else f"OR-Tools {ortools.__version__}"))
