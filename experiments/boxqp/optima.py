"""All 99 `spar` instances solved to a gap of 1e-4, with the time to check each certificate."""

from itertools import groupby
from statistics import median

from experiments.boxqp.instances import column, instances, published, solved_and_checked, warm_up
from experiments.common import argument_parser, load_results, markdown_table, save_results
from packbound.formats.read import read_problem

NAME = "boxqp/optima"
TIME_LIMIT = 900.0
_PUBLISHED_ACCURACY = 1e-8  # they are given to nine digits


def main() -> None:
    optima = {name: float(row["maximum"]) for name, row in published().items()}
    paths = instances(argument_parser(__doc__).parse_args().data, optima)
    warm_up()
    records = [
        {"instance": path.stem, "published": optima[path.stem]}
        | solved_and_checked(read_problem(path), TIME_LIMIT)
        for path in paths
    ]
    save_results(NAME, records)
    print(table())


def _is_solved(row: dict[str, str]) -> bool:
    error = abs(float(row["objective"]) / float(row["published"]) - 1)
    return row["status"] == "optimal" and error <= _PUBLISHED_ACCURACY


def _sizes(row: dict[str, str]) -> str:
    n = int(row["n"])
    return "20 to 60" if n <= 60 else "70 to 100" if n <= 100 else str(n)


def table() -> str:
    lines = []
    for sizes, group in groupby(load_results(NAME), _sizes):
        rows = list(group)
        seconds = column(rows, "solve_cpu_seconds")
        lines.append(
            [
                sizes,
                f"{sum(map(_is_solved, rows))} of {len(rows)}",
                f"{max(column(rows, 'nodes')):.0f}",
                f"{median(seconds):.2f}",
                f"{max(seconds):.2f}",
                f"{max(column(rows, 'check_cpu_seconds')):.2f}",
                f"{max(column(rows, 'certificate_megabytes')):.2f}",
                f"{max(column(rows, 'peak_megabytes')):.0f}",
            ]
        )
    heading = ["n", "Proved, at the published optimum", "Most nodes", "Median solve (s)"]
    heading += ["Longest solve (s)", "Longest check (s)", "Largest certificate (MB)", "Memory (MB)"]
    return markdown_table(heading, lines)


TABLES = {"boxqp-optima": table}

if __name__ == "__main__":
    main()
