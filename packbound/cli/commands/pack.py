"""`packbound pack`: good packings (stored, searched for or read), and proofs that they are best."""

import math
from argparse import Namespace
from fractions import Fraction
from functools import partial
from typing import Any

from packbound.api.coordinates import check_packing
from packbound.cli.batch import Batch
from packbound.cli.jobs import Job, Report, identity_of_file, with_unique_names
from packbound.cli.layout import NONE, Column, fixed, paragraph, table, time_left
from packbound.cli.messages import printable
from packbound.cli.output import require_distinct
from packbound.common.arguments import read_sizes
from packbound.common.results import Record
from packbound.common.rounding import decimal_up
from packbound.errors import InputError
from packbound.packing.packings import (
    MAX_SEARCH_SIZE,
    Packing,
    Proving,
    checked_gap,
    find_packing,
    with_proof,
)
from packbound.runtime.files import require_writable


def run(arguments: Namespace) -> int:
    _require_consistent(arguments)
    if arguments.plot is not None:
        from packbound.plots.style import picture_format

        picture_format(arguments.plot)
        require_writable(arguments.plot)
        require_distinct(arguments.output, arguments.plot, "the plot")
    batch, proving = Batch(arguments, stays_here=arguments.prove), None
    if arguments.prove:
        proving = Proving(checked_gap(arguments.gap), batch.workers(arguments.jobs))
    jobs = (_file_jobs if arguments.check else _size_jobs)(batch, proving)
    batch.run(jobs, tabulate)
    if proving and [each["status"] for each in batch.records] == ["optimal"] * len(jobs):
        proving.workers.forget()
    if arguments.plot is not None and batch.records:
        from packbound.plots.packings import draw_packings
        from packbound.plots.style import save

        save(draw_packings(batch.records), arguments.plot)
    return batch.code


def _require_consistent(arguments: Namespace) -> None:
    if (arguments.sizes is None) == (arguments.check is None):
        raise InputError("give either SIZES or --check FILE")
    if arguments.gap is not None and not arguments.prove:
        raise InputError("--gap goes with --prove")
    if arguments.check and arguments.search:
        raise InputError("--check does not go with --search")
    if arguments.check and (arguments.scheduler or arguments.resume) and not arguments.prove:
        raise InputError("--check does not go with --scheduler or --resume, unless with --prove")


def _file_jobs(batch: Batch, proving: Proving | None) -> list[Job]:
    limit = batch.arguments.time_limit
    return [
        Job(
            partial(_check, file, proving, limit),
            f"pack {identity_of_file(file)} {limit} prove {proving.gap}" if proving else file,
            file,
            f"{name}-pack.json",
        )
        for file, name in with_unique_names(batch.arguments.check)
    ]


def _size_jobs(batch: Batch, proving: Proving | None) -> list[Job]:
    sizes = read_sizes(batch.arguments.sizes, most=MAX_SEARCH_SIZE)
    wanted = {key: vars(batch.arguments)[key] for key in ("search", "seed", "time_limit")}
    threads = batch.arguments.jobs if proving else batch.threads_per_job(len(sizes))
    return [
        Job(
            partial(_pack, n, wanted | {"threads": threads}, proving),
            f"pack {n} {wanted}" + (f" prove {proving.gap}" if proving else ""),
            f"n = {n}",
            f"n{n}-pack.json",
        )
        for n in sizes
    ]


def _check(
    file: str, proving: Proving | None, time_limit: float | None, report: Report | None
) -> Packing:
    packing = check_packing(file)
    if proving is None:
        return packing
    return with_proof(packing, _reporting(proving, file, report), time_limit)


def _pack(
    n: int, options: dict[str, Any], proving: Proving | None, report: Report | None
) -> Packing:
    def show(share: float, distance: float) -> None:
        if report is not None:
            report(f"n = {n}: {share:.0%} searched, best distance {distance:.10f}")

    proving = proving and _reporting(proving, f"n = {n}", report)
    return find_packing(n, progress=show if report else None, proving=proving, **options)


def _reporting(proving: Proving, subject: str, report: Report | None) -> Proving:
    def show(share: float, seconds: float | None, distance: float) -> None:
        if report is not None:
            stage = f"{share:.0%} proved{time_left(seconds)}" if share else "planning the proof"
            report(f"{subject}: {stage}")

    return proving._replace(progress=show)


def tabulate(records: list[Record], width: int) -> str:
    """A record from the journal of an earlier release has no upper bound."""

    def words(key: str) -> Column:
        return Column(key, [each.get(key) or NONE for each in records], is_text=True)

    has_proofs = any(each.get("status") for each in records)
    columns = [
        Column("n", [str(each["n"]) for each in records]),
        Column("distance", [fixed(each["distance"], 12, up=False) for each in records]),
        Column("radius", [fixed(each["radius"], 12, up=False) for each in records]),
        Column("radius bound", [fixed(each.get("radius_bound"), 12, up=True) for each in records]),
        Column("gap", [_gap(each.get("gap")) for each in records]),
        words("basis"),
        *[words("status")] * has_proofs,
        Column("source", [each["file"] or each["source"] for each in records], is_text=True),
    ]
    notes = [_origin(each) for each in records if each["file"]]
    notes.append("Distances and radii are lower bounds, proved exactly from the points.")
    bases = {each.get("basis") for each in records if each.get("status") != "optimal"}
    if bases & {"exhaustive", "two-point"}:
        notes.append(
            "A bound that was not proved just now comes from a shipped certificate, of which only "
            "the digest was compared. To check it again, use --certificates and `packbound verify`."
        )
    if "cited theorem" in bases:
        notes.append("The cited theorem is Oler's inequality, which packbound does not check.")
    return f"{table(columns)}\n" + "".join(paragraph(note, width) for note in notes)


def _gap(gap: float | None) -> str:
    if gap is None or not math.isfinite(gap):
        return NONE
    exact = Fraction(repr(gap))
    return (
        f"{float(decimal_up(exact, 2)):.1e}"
        if gap < 1e-5
        else f"{fixed(str(100 * exact), 3, up=True)}%"
    )


def _origin(record: Record) -> str:
    file = printable(record["file"])
    if record["source"] == "proof":
        return f"{file} is not optimal, and its row shows a better packing."
    return f"{file} was read as: {record['source']}."
