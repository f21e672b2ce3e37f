"""Search for a two-point certificate for any n, within a time limit."""

import math
import os
from collections.abc import Callable
from fractions import Fraction
from time import monotonic

from packbound.checker.fields import Certificate, InvalidCertificate, claim
from packbound.checker.two_point.certificate import check
from packbound.common.arguments import require_seconds, whole
from packbound.errors import InputError
from packbound.packing.oler import oler_distance
from packbound.packing.two_point.descent import Candidate, descend
from packbound.packing.two_point.encode import beyond_the_diagonal, encode
from packbound.packing.two_point.space import KernelSpace
from packbound.runtime.interrupts import interruptible
from packbound.runtime.threads import one_thread

MIN_DEGREE = 2
MAX_DEGREE = 26  # Its Newton matrix takes 4 GB, and its proof much of the checker's limit on work.
MAX_POINTS = 120  # More points than this need a higher degree to come near Oler's bound.
_SLOW_FLOPS = 2e10  # To judge whether a first step fits in the time that is left.
_DISTANCE_UNIT = 10**6


class _OutOfTime(Exception):
    pass


@interruptible()
def search_certificate(
    n: int,
    *,
    degree: int | None = None,
    time_limit: float = 900.0,
    progress: Callable[[str], None] | None = None,
) -> Certificate | None:
    """A certificate that the checker has accepted, or None if nothing was proved in time.

    A higher `degree` gives a tighter bound, at a cost that grows like its 8th to 12th
    power. With none given, a quick search at a low degree comes first, so that there is a result
    even if the time runs out at `default_degree(n)`. The seconds of `time_limit` include proofs.
    """
    n = whole("n, in the two-point search,", n, 2, MAX_POINTS)
    require_seconds(time_limit)
    if degree is not None:
        _require_memory(whole("the degree", degree, MIN_DEGREE, MAX_DEGREE))
    deadline = monotonic() + time_limit
    if n == 2:
        certificate = beyond_the_diagonal(n)
        check(certificate)
        return certificate

    found: list[Certificate] = []
    with one_thread():
        for rung in _degrees(n) if degree is None else [int(degree)]:
            try:
                result = _search(n, KernelSpace(rung), deadline, progress or (lambda line: None))
            except _OutOfTime:
                break
            except MemoryError:
                if found:
                    break
                raise InputError(f"degree {rung} needs more memory than is free") from None
            found += [result] if result else []
    return min(found, key=claim, default=None)


def default_degree(n: int) -> int:
    """From 12 at n = 5 to 20 at n = 50: what one core finishes in a few minutes."""
    return min(round(9.5 + 1.85 / oler_distance(n)), MAX_DEGREE)


def _degrees(n: int) -> list[int]:
    # A kernel resolves a distance d once its degree is about 2.5 / d.
    quick = min(max(math.ceil(2.5 / oler_distance(n)) + 1, 6), MAX_DEGREE)
    full = default_degree(n)
    while full > quick and _bytes_needed(full) > _memory():
        full -= 1
    _require_memory(quick)
    return [quick, full] if full > quick else [quick]


def _search(
    n: int, space: KernelSpace, deadline: float, progress: Callable[[str], None]
) -> Certificate | None:
    def require_time(seconds: float = 0.0) -> None:
        if monotonic() + seconds > deadline:
            raise _OutOfTime

    def prove(candidate: Candidate) -> Certificate | None:
        assert candidate.separation is not None
        distance = Fraction(math.ceil(candidate.distance * _DISTANCE_UNIT), _DISTANCE_UNIT)
        certificate = encode(n, distance, space, candidate.variables, candidate.separation)
        progress(f"{label}: proving d = {float(distance)}")
        try:
            check(certificate, require_time)
        except InvalidCertificate as reason:
            progress(f"{label}: not proved, as {reason}")
            return None
        progress(f"{label}: proved d = {float(distance)}")
        return certificate

    label = f"n = {n}, degree {space.degree}"
    guess = float(oler_distance(n)) * (1 - 0.5 / n**0.8)
    unfinished: list[Candidate] = []
    require_time(space.dimension**3 / 3 / _SLOW_FLOPS)
    began = monotonic()
    for count, candidate in enumerate(descend(n, space, guess), 1):
        seconds = monotonic() - began
        progress(f"{label}: step {count}, d = {candidate.distance:.6f}, gap {candidate.gap:.1e}")
        if candidate.finished:
            if certificate := prove(candidate):
                return certificate
        elif candidate.separation is not None:
            unfinished.append(candidate)
        # A step cannot be interrupted. Stop earlier if there is a kernel to spend a proof on.
        began = monotonic()
        if began + seconds * (15 if unfinished else 1.2) > deadline:
            break
    return prove(min(unfinished, key=lambda each: each.distance)) if unfinished else None


def _require_memory(degree: int) -> None:
    if _bytes_needed(degree) > _memory():
        raise InputError(
            f"degree {degree} needs {_bytes_needed(degree) / 1e9:.1f} GB of memory,"
            f" and there is {_memory() / 1e9:.1f} GB"
        )


def _bytes_needed(degree: int) -> int:
    """The Newton matrix, and room for the rest and for the proof."""
    return 8 * KernelSpace(degree).dimension ** 2 + 700_000_000


def _memory() -> float:
    """The bytes that this process may use, as far as the system tells."""
    try:
        import resource

        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (ImportError, ValueError, OSError):
        return math.inf
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return installed if cap == resource.RLIM_INFINITY else min(installed, cap)
