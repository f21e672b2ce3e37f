"""`bound --time-limit 15` on the 240 small MINLPLib models. A run resumes the last one."""

import time
import warnings
from collections import Counter
from pathlib import Path

import packbound
from experiments.common import (
    argument_parser,
    load_results,
    markdown_table,
    read_csv,
    results_file,
    save_results,
)

NAME = "qcqp/minlplib_bounds"
TIME_LIMIT = 15
_OPTIMA_ARE_GOOD_TO = 1e-6  # they come from solvers with a feasibility tolerance


def measure(path: Path, optimum: float) -> dict[str, object]:
    row: dict[str, object] = {"instance": path.stem, "optimum": optimum}
    started, cpu = time.perf_counter(), time.process_time()
    try:
        result = packbound.bound(path, time_limit=TIME_LIMIT)
    except (packbound.InputError, packbound.SolverError) as error:
        result, row["outcome"], reason = None, "refused", str(error)
    times = time.perf_counter() - started, time.process_time() - cpu
    if result is not None:
        assert result.certificate is None or packbound.verify(result.certificate, path)
        row["outcome"], reason = _outcome(result, optimum), ""
    return row | {
        "bound": result and result.bound,
        "tightened": result and result.tightened,
        "seconds": round(times[0], 2),
        "cpu_seconds": round(times[1], 2),
        "reason": reason,
    }


def _outcome(result: packbound.BoundResult, optimum: float) -> str:
    if result.status != "bounded":
        return result.status
    assert result.bound is not None
    below = (optimum - result.bound) * (1 if result.sense == "min" else -1) / max(1, abs(optimum))
    if below < -_OPTIMA_ARE_GOOD_TO:
        return "crosses the optimum"
    if below <= 1e-4:
        return "bound within 1e-4 of the optimum"
    return "weaker bound, at the time limit" if result.timed_out else "weaker bound"


def table() -> str:
    rows = load_results(NAME)
    return markdown_table(
        ["Outcome", "Models", "Slowest, s"],
        [
            [outcome, count, max(float(r["seconds"]) for r in rows if r["outcome"] == outcome)]
            for outcome, count in sorted(Counter(row["outcome"] for row in rows).items())
        ],
    )


TABLES = {"minlplib-bounds": table}

if __name__ == "__main__":
    folder = argument_parser(__doc__).parse_args().data / "minlplib"
    warnings.simplefilter("ignore")
    rows: list = load_results(NAME) if results_file(NAME).exists() else []
    done = {row["instance"] for row in rows}
    for known in read_csv(folder / "optima.csv"):
        path = folder / known["file"]
        if path.parent.name == "small" and path.stem not in done:
            rows.append(measure(path, float(known["optimum"])))
            save_results(NAME, rows)
    print(table())
