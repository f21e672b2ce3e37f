"""Clarabel against the interior-point method of release 0.1.0, on the programs that it served.

Both run on one thread inside `bound` or `sweep`, with the same tolerance, cuts and proof. The time
is the CPU time in the solver alone. A shortfall is how far a proved bound lies from the better of
the two, over the larger of that bound's size and 1. The old method is read from the git history.
"""

import csv
import subprocess
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import packbound
from experiments.common import ROOT, argument_parser
from packbound.conic import clarabel_adapter
from packbound.conic.program import ConicProgram, Settings, Solution

RESULTS = Path(__file__).parent / "results" / "clarabel_against_ipm.csv"
CASES = [
    ("minlplib/small/ex2_1_7.lp", "sdp+rlt"),
    ("minlplib/small/st_rv3.lp", "sdp+rlt"),
    ("minlplib/small/smallinvDAXr1b010-011.lp", "sdp+rlt"),
    ("minlplib/small/kall_circles_c6a.lp", "sdp+rlt"),
    ("minlplib/small/pooling_adhya1pq.lp", "sdp+rlt"),
    ("minlplib/small/autocorr_bern20-03.lp", "sdp+rlt"),
    ("minlplib/small/ex1263a.lp", "sdp+rlt"),
    ("boxqp/basic/spar020-100-1.in", "rlt+tri"),
    ("boxqp/basic/spar030-060-1.in", "rlt+tri"),
    ("boxqp/basic/spar040-050-1.in", "sdp+rlt"),
    (10, "sdp+rlt+ord"),
    (16, "sdp+rlt+ord"),
    (20, "sdp+ord"),
    (30, "sdp+rlt+ord"),
    ("qplib/QPLIB_0343.qplib", "sdp+rlt"),
]


def released_method() -> Callable[..., Solution]:
    command = ["git", "show", "e267fef:packbound/conic/interior_point.py"]
    names: dict[str, Any] = {"__name__": __name__}
    exec(subprocess.check_output(command, cwd=ROOT), names)
    return names["solve"]


def measure(call: Callable[[], Any], solver: Callable[..., Solution]) -> tuple[Any, float, int]:
    """The result, the seconds in the solver, and the most columns that it met."""
    seconds, widths = [], []

    def timed(program: ConicProgram, settings: Settings) -> Solution:
        began = time.process_time()
        solution = solver(program, settings)
        seconds.append(time.process_time() - began)
        widths.append(len(program.objective))
        return solution

    with patch.object(clarabel_adapter, "solve", timed):
        return call(), sum(seconds), max(widths)


def compare(data: Path, subject: str | int, relaxation: str) -> dict[str, Any]:
    def packing() -> Any:
        return packbound.sweep(subject, relaxation, full=True, solver="ipm")[0]

    if isinstance(subject, int):
        name, call = f"packing, n = {subject}", packing
    else:
        name = Path(subject).stem
        call = partial(packbound.bound, data / subject, relaxation, solver="ipm")
    ours, our_seconds, columns = measure(call, released_method())
    theirs, their_seconds, _ = measure(call, clarabel_adapter.solve)
    best = (max if getattr(ours, "sense", "max") == "min" else min)(ours.bound, theirs.bound)
    return {
        "problem": name,
        "relaxation": relaxation,
        "columns": columns,
        "released_seconds": f"{our_seconds:.3f}",
        "clarabel_seconds": f"{their_seconds:.3f}",
        "ratio": f"{their_seconds / our_seconds:.2f}",
        "released_shortfall": f"{abs(ours.bound - best) / max(abs(best), 1):.0e}",
        "clarabel_shortfall": f"{abs(theirs.bound - best) / max(abs(best), 1):.0e}",
    }


def main() -> None:
    data = argument_parser(__doc__).parse_args().data
    warnings.simplefilter("ignore")
    records = []
    for case in CASES:
        records.append(compare(data, *case))
        print(*records[-1].values(), flush=True)
    with RESULTS.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(records[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)


if __name__ == "__main__":
    main()
