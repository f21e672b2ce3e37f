"""The full models against the symmetry-reduced ones and the closed forms, for n = 2 to 50."""

from fractions import Fraction

import packbound
from experiments.common import argument_parser, load_results, markdown_table, save_results
from packbound.common.names import DEFAULT_SWEEP


def summary(relaxation: str) -> dict[str, object]:
    reduced = packbound.sweep("2..50", relaxation)
    full = packbound.sweep("2..50", relaxation, full=True)
    assert all(packbound.verify(each.certificate) for each in [*reduced, *full])
    claimed = [(each, Fraction(each.closed_form)) for each in reduced if each.closed_form]
    pairs = list(zip(reduced, full, strict=True))
    return {
        "relaxation": relaxation,
        "claims": len(claimed),
        "exact_bounds": sum(Fraction(each.exact_bound) == form for each, form in claimed),
        "value_error": max(abs(each.value - form) for each, form in claimed),
        "bound_error": float(max(Fraction(each.exact_bound) - form for each, form in claimed)),
        "full_value_difference": max(abs(a.value - b.value) for a, b in pairs),
        "full_bound_difference": max(abs(a.bound - b.bound) for a, b in pairs),
    }


def table() -> str:
    errors = ("value_error", "bound_error", "full_value_difference", "full_bound_difference")
    return markdown_table(
        [
            "Relaxation",
            "Bounds equal to the closed form",
            "Estimate from closed form",
            "Bound above closed form",
            "Full estimate from reduced",
            "Full bound from reduced",
        ],
        [
            [
                f"`{row['relaxation']}`",
                f"{row['exact_bounds']} of {row['claims']}",
                *(f"{float(row[key]):.0e}" if float(row[key]) else "0" for key in errors),
            ]
            for row in load_results("packing/full_against_reduced")
        ],
    )


TABLES = {"full-against-reduced": table}

if __name__ == "__main__":
    argument_parser(__doc__).parse_args()
    save_results("packing/full_against_reduced", [summary(name) for name in DEFAULT_SWEEP])
    print(table())
