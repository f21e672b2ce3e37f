"""`packbound pack`: good packings, stored, searched for or read from a file."""

from argparse import Namespace
from functools import partial
from typing import Any

from packbound.api.coordinates import check_packing
from packbound.cli.batch import Batch
from packbound.cli.jobs import Job, Report
from packbound.cli.layout import Column, fixed, paragraph, table
from packbound.cli.messages import printable
from packbound.cli.output import require_distinct
from packbound.common.arguments import read_sizes
from packbound.common.results import Record
from packbound.errors import InputError
from packbound.packing.packings import MAX_SEARCH_SIZE, Packing, pack
from packbound.runtime.files import require_writable


def run(arguments: Namespace) -> int:
    if (arguments.sizes is None) == (arguments.check is None):
        raise InputError("give either SIZES or --check FILE")
    if arguments.check and (arguments.search or arguments.scheduler or arguments.resume):
        raise InputError("--check does not go with --search, --scheduler or --resume")
    if arguments.plot is not None:
        from packbound.plots.style import picture_format

        picture_format(arguments.plot)
        require_writable(arguments.plot)
        require_distinct(arguments.output, arguments.plot, "the plot")
    batch = Batch(arguments)
    if arguments.check:
        jobs = [Job(partial(_check, file), file, file) for file in arguments.check]
    else:
        sizes = read_sizes(arguments.sizes, most=MAX_SEARCH_SIZE)
        wanted = {key: vars(arguments)[key] for key in ("search", "seed", "time_limit")}
        options = wanted | {"threads": batch.threads_per_job(len(sizes))}
        jobs = [Job(partial(_pack, n, options), f"pack {n} {wanted}", f"n = {n}") for n in sizes]
    batch.run(jobs, tabulate)
    if arguments.plot is not None and batch.records:
        from packbound.plots.packings import draw_packings
        from packbound.plots.style import save

        save(draw_packings(batch.records), arguments.plot)
    return batch.code


def _check(file: str, report: Report | None) -> Packing:
    return check_packing(file)


def _pack(n: int, options: dict[str, Any], report: Report | None) -> Packing:
    def show(share: float, distance: float) -> None:
        if report is not None:
            report(f"n = {n}: {share:.0%} searched, best distance {distance:.10f}")

    return pack(n, progress=show if report else None, **options)


def tabulate(records: list[Record], width: int) -> str:
    from_files = [each for each in records if each["file"]]
    columns = [
        Column("n", [str(each["n"]) for each in records]),
        Column("distance", [fixed(each["distance"], 12, up=False) for each in records]),
        Column("radius", [fixed(each["radius"], 12, up=False) for each in records]),
        Column("source", [each["file"] or each["source"] for each in records], is_text=True),
    ]
    notes = [f"{printable(each['file'])} was read as: {each['source']}." for each in from_files]
    notes.append("Distances and radii are lower bounds, proved exactly from the points.")
    return f"{table(columns)}\n" + "".join(paragraph(note, width) for note in notes)
