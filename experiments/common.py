"""Where experiments find their data and keep their results."""

import argparse
import csv
import io
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from packbound.runtime.files import write_atomically

ROOT = Path(__file__).resolve().parents[1]
EXPERIMENTS = ROOT / "experiments"
FIGURES = ROOT / "figures"


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data",
        type=Path,
        default=ROOT.parent / "shared" / "data",
        help="the folder of public instances (default: ../shared/data)",
    )
    return parser


def read_csv(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def results_file(name: str) -> Path:
    """Where the results called `folder/script` are kept."""
    folder, script = name.split("/")
    return EXPERIMENTS / folder / "results" / f"{script}.csv"


def load_results(name: str) -> list[dict[str, str]]:
    return read_csv(results_file(name))


def save_results(name: str, records: Sequence[dict[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    results_file(name).parent.mkdir(parents=True, exist_ok=True)
    write_atomically(results_file(name), text.getvalue())


def ranges(sizes: list[int]) -> str:
    """Ascending sizes in words, such as "2 to 36, 38, 39"."""
    runs = [list(run) for _, run in groupby(sizes, lambda n: n - sizes.index(n))]
    texts = (f"{run[0]} to {run[-1]}" if run[2:] else ", ".join(map(str, run)) for run in runs)
    return ", ".join(texts) or "none"


def markdown_table(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
