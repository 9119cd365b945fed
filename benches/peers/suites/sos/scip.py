"""Solves the model in each request with SCIP on one thread. Reading is not timed."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pyscipopt


def solve(request: dict[str, Any], folder: Path) -> dict[str, Any]:
    if "path" in request:
        path = Path(request["path"])
    else:
        path = folder / f"model.{request['extension']}"
        path.write_text(request["text"])
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/gap", request["gap"])
    scip.setParam("limits/time", request["limit"])
    try:
        scip.readProblem(str(path))
    except OSError:
        return {"status": "unreadable", "seconds": 0.0}
    start = time.perf_counter()
    scip.optimize()
    seconds = time.perf_counter() - start
    return {
        "status": scip.getStatus(),
        "objective": scip.getObjVal() if scip.getNSols() > 0 else None,
        "nodes": scip.getNTotalNodes(),
        "seconds": seconds,
        "version": scip.version(),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for line in sys.stdin:
            print(json.dumps(solve(json.loads(line), Path(folder))), flush=True)


if __name__ == "__main__":
    main()
