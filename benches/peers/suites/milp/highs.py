"""Solves the model in each request with HiGHS on one thread. Reading is not timed."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy


def solve(request: dict[str, Any], path: Path) -> dict[str, Any]:
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": request["gap"], "time_limit": request["limit"]}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    path.write_text(request["mps"])
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        return {"status": "unreadable", "seconds": 0.0}
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    info = highs.getInfo()
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return {
        "status": highs.modelStatusToString(highs.getModelStatus()),
        "objective": info.objective_function_value if has_solution else None,
        "x": list(highs.getSolution().col_value) if has_solution else None,
        "nodes": info.mip_node_count,
        "seconds": seconds,
        "version": highs.version(),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for line in sys.stdin:
            print(json.dumps(solve(json.loads(line), Path(folder) / "model.mps")))


if __name__ == "__main__":
    main()
