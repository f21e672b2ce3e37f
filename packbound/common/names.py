"""Names of relaxations: parts joined by `+`, read in any order and letter case."""

from collections.abc import Iterable, Sequence

from packbound.errors import InputError

DEFAULT_SWEEP = ("rlt", "sdp", "sdp+rlt", "rlt+sym", "sdp+sym", "sdp+rlt+sym")
DEFAULT_BOUND = "sdp+rlt"

_PACKING_PARTS = ("sdp", "rlt", "tri", "sym", "ord")
_PACKING_WHOLES = ("envelope", "envelope+sym", "oler", "two-point")
_QCQP_PARTS = ("sdp", "rlt", "tri")
_QCQP_WHOLES = ("alphabb", "dc", "zv", "envelope", "hull")
_RELAXATIONS_WITH = {"alpha": ("alphabb",), "directions": ("dc", "zv")}


def packing_relaxation(name: str) -> str:
    return _canonical(name, _PACKING_PARTS, _PACKING_WHOLES)


def qcqp_relaxation(name: str) -> str:
    return _canonical(name, _QCQP_PARTS, _QCQP_WHOLES)


def parts_of(relaxation: str) -> frozenset[str]:
    return frozenset(relaxation.split("+"))


def takes_option(relaxation: str, option: str) -> bool:
    return option not in _RELAXATIONS_WITH or relaxation in _RELAXATIONS_WITH[option]


def require_options_used(relaxations: Sequence[str], **options: object) -> None:
    """An option that is dropped in silence would pass for one that made no difference."""
    for option, value in options.items():
        if value is not None and not any(takes_option(name, option) for name in relaxations):
            raise InputError(
                f"only the relaxation {' or '.join(_RELAXATIONS_WITH[option])} takes {option}, "
                f"not {' or '.join(relaxations)}"
            )


def one_or_many(names: str | Iterable[str]) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise InputError("name at least one relaxation")
    return listed


def _canonical(name: str, parts: tuple[str, ...], wholes: tuple[str, ...]) -> str:
    given = {part.strip() for part in str(name).lower().split("+")}
    if "dnn" in given:
        given = given - {"dnn"} | {"sdp", "rlt"}
    for whole in wholes:
        if given == parts_of(whole):
            return whole
    if not given <= set(parts):
        raise InputError(
            f"unknown relaxation {name!r}: join any of {', '.join(parts)} with '+', "
            f"or use one of {', '.join(wholes)}"
        )
    if not given & {"sdp", "rlt"}:
        given.add("rlt")  # the other parts only add rows; alone they leave the lifting unbounded
    return "+".join(part for part in parts if part in given)
