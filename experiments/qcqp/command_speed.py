"""Whole commands as processes: start-up, and a batch of box QPs on one core and on two."""

import json
import statistics
import subprocess
import sys
import time

from experiments.common import argument_parser, load_results, markdown_table, save_results

REPEATS = 5


def timed(arguments: list[str]) -> tuple[float, str]:
    started = time.perf_counter()
    command = [sys.executable, "-m", "packbound", *arguments]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - started, output


def batch(label: str, arguments: list[str]) -> dict[str, object]:
    runs = [timed([*arguments, "--format", "json", "--jobs", jobs]) for jobs in "12" * REPEATS]
    records = [[each | {"seconds": 0} for each in json.loads(text)] for _, text in runs]
    assert all(each == records[0] for each in records), "the records depend on --jobs"
    one, two = (statistics.median(seconds for seconds, _ in runs[k::2]) for k in (0, 1))
    return {"command": label, "one_job": round(one, 2), "two_jobs": round(two, 2)}


def main() -> None:
    folder = argument_parser(__doc__).parse_args().data / "boxqp"
    basic = sorted(map(str, folder.glob("basic/*.in")))
    larger = sorted(map(str, folder.glob("extended/spar0*.in")))
    every = sorted(map(str, folder.glob("*/*.in")))
    hard = folder / "extended" / "spar125-075-2.in"
    tri = ["--relaxation", "sdp+rlt+tri"]
    for command in (["solve"], ["bound", *tri]):  # fills the cache of compiled code
        timed([*command, basic[0]])
    rows = [
        {
            "command": f"`{flag}`, median of 11",
            "one_job": round(statistics.median(timed([flag])[0] for _ in range(11)), 3),
            "two_jobs": "",
        }
        for flag in ("--help", "--version")
    ]
    rows += [
        batch(f"`solve`, {len(basic)} instances with n = 20 to 60", ["solve", *basic]),
        batch(f"`solve`, all {len(every)} with n = 20 to 125", ["solve", *every]),
        batch(
            f"`bound` by `sdp+rlt+tri`, {len(larger)} with n = 70 to 90", ["bound", *larger, *tri]
        ),
        batch(
            f"`solve`, {hard.stem} alone to 1e-6, on threads", ["solve", str(hard), "--gap", "1e-6"]
        ),
    ]
    save_results("qcqp/command_speed", rows)
    print(table())


def table() -> str:
    return markdown_table(
        ["Command", "Seconds", "With `--jobs 2`", "Speed-up"],
        [
            [
                *row.values(),
                row["two_jobs"] and f"{float(row['one_job']) / float(row['two_jobs']):.2f}",
            ]
            for row in load_results("qcqp/command_speed")
        ],
    )


TABLES = {"command-speed": table}

if __name__ == "__main__":
    main()
