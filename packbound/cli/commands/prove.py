"""`packbound prove`: the closed forms, for every n."""

from argparse import Namespace

from packbound.cli.layout import Column, paragraph, table
from packbound.cli.messages import CHECK_FAILED, DONE, complain
from packbound.cli.output import emit, require_output
from packbound.common.results import Record
from packbound.packing.relaxations.for_all_n.prove import prove


def run(arguments: Namespace) -> int:
    require_output(arguments)
    results = prove()
    emit(results.records(), tabulate, arguments)
    for result in results:
        if not result.proved:
            complain(f"error: claim {result.claim} ({result.relaxation}): {result.reason}")
    return DONE if all(result.proved for result in results) else CHECK_FAILED


def tabulate(records: list[Record], width: int) -> str:
    columns = [
        Column("claim", [str(each["claim"]) for each in records], is_text=True),
        Column("relaxation", [each["relaxation"] for each in records], is_text=True),
        Column("from n", [str(each["from_n"]) for each in records]),
        Column("theta", [each["closed_form"] for each in records], is_text=True),
        Column("proved", ["yes" if each["proved"] else "NO" for each in records], is_text=True),
    ]
    summary = (
        f"{sum(each['proved'] for each in records)} of {len(records)} are proved for every n in "
        "their range. Claims 1 to 4 are the paper's Conjecture 1; those with letters go beyond it."
    )
    return f"{table(columns)}\n{paragraph(summary, width)}"
