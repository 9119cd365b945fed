"""Solves linear programs with HiGHS on one thread and default options. Reading is not timed.

A request with "mps" loads that model. Every request then solves the loaded model from scratch.
"""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy


def answer(highs: highspy.Highs, request: dict[str, Any], path: Path) -> dict[str, Any]:
    if "mps" in request:
        path.write_text(request["mps"])
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            return {"status": "unreadable", "seconds": 0.0}
    highs.clearSolver()
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return {
        "status": highs.modelStatusToString(highs.getModelStatus()).lower(),
        "objective": highs.getInfo().objective_function_value if is_optimal else None,
        "seconds": seconds,
        "version": highs.version(),
    }


def main() -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    with tempfile.TemporaryDirectory() as folder:
        for line in sys.stdin:
            print(json.dumps(answer(highs, json.loads(line), Path(folder) / "model.mps")))


if __name__ == "__main__":
    main()
