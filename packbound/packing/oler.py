"""Oler's inequality (1961): a cited theorem, which our checker does not prove."""

from fractions import Fraction

from packbound.common.rounding import sqrt_down, sqrt_up


def oler_distance(n: int) -> Fraction:
    """(1 + sqrt(1 + 2 (n - 1) / sqrt(3))) / (n - 1), rounded up."""
    return (1 + sqrt_up(1 + 2 * (n - 1) / sqrt_down(Fraction(3)))) / (n - 1)
