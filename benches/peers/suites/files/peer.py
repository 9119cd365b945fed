"""Reads each file named on standard input with HiGHS, and reports the time and the digest of src/digest.rs."""

import json
import sys
import time

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

Words = NDArray[np.uint64]


def bits(values: ArrayLike) -> Words:
    return (np.array(values, dtype=float, ndmin=1) + 0.0).view(np.uint64)


def mix(state: Words, values: ArrayLike) -> Words:
    product = (state ^ bits(values)) * np.uint64(0x9E3779B97F4A7C15)
    return product ^ (product >> np.uint64(29))


def digest(lp: highspy.HighsLp) -> int:
    columns = mix(bits(1.0), np.arange(lp.num_col_))
    kinds = [int(kind) for kind in lp.integrality_] or np.zeros(lp.num_col_)
    variables = mix(mix(mix(mix(columns, lp.col_cost_), lp.col_lower_), lp.col_upper_), kinds)
    matrix, rows = lp.a_matrix_, np.zeros(lp.num_row_, dtype=np.uint64)
    np.add.at(rows, np.array(matrix.index_, dtype=int), mix(np.repeat(columns, np.diff(matrix.start_)), matrix.value_))
    parts = [variables, mix(bits(float(int(lp.sense_))), lp.offset_)]
    for tag, side in ((2.0, lp.row_lower_), (3.0, lp.row_upper_)):
        parts.append(mix(mix(rows, tag), side)[np.isfinite(side)])
    return int(np.concatenate(parts).sum(dtype=np.uint64))


def remove_carrier(highs: highspy.Highs, path: str) -> None:
    """We write the objective's constant as the cost of a last column that is fixed at 1, and say so on top."""
    with open(path, encoding="utf-8") as file:
        if "The objective constant" not in file.readline() + file.readline():
            return
    last = highs.getNumCol() - 1
    _, cost, lower, upper, entries = highs.getCol(last)
    if (lower, upper, entries) == (1.0, 1.0, 0):
        highs.changeObjectiveOffset(highs.getLp().offset_ + cost)
        highs.deleteVariable(last)


def main() -> None:
    for line in sys.stdin:
        request, highs = json.loads(line), highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("small_matrix_value", 1e-12)
        started = time.perf_counter()
        status = highs.readModel(request["path"])
        answer = {"seconds": time.perf_counter() - started, "read": status != highspy.HighsStatus.kError}
        if request["digest"] and answer["read"]:
            remove_carrier(highs, request["path"])
            answer["digest"] = digest(highs.getLp())
        print(json.dumps(answer | {"version": highs.version()}))


main()
