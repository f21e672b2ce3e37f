"""A container: one small value that answers what each method asks of it.

A rectangle's origin is its lower left corner, and a circle's is its centre. A *radius* is always
that of circles inside the container. A *distance* is between points. In the square and the circle
these may touch the walls, since the room for the centres is a smaller copy of the container. In a
rectangle it is not, so there the points are the centres and the distance is twice the radius.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from packbound.common.decimals import exact_text, read_size
from packbound.common.rounding import sqrt_up
from packbound.errors import InputError

PI_UP = Fraction("3.141592653589793238462643383279502884198")


@dataclass(frozen=True)
class Container:
    """`width` and `height` are those of the box around it, so both are a circle's diameter."""

    shape: Literal["square", "circle", "rectangle"]
    width: Fraction
    height: Fraction

    def __str__(self) -> str:
        """As `read_container` reads it."""
        if self in (SQUARE, CIRCLE):
            return self.shape
        width, height = exact_text(self.width), exact_text(self.height)
        return f"circle:{width}" if self.is_round else f"{width}x{height}"

    @property
    def words(self) -> str:
        if self.is_round:
            return f"a circle of diameter {exact_text(self.width)}"
        sides = f"{exact_text(self.width)} by {exact_text(self.height)}"
        return "the unit square" if self == SQUARE else f"a rectangle of {sides}"

    @property
    def file_suffix(self) -> str:
        """Tells a certificate's file from the square's."""
        return "" if self == SQUARE else f"-{self}".replace(":", "-")

    @property
    def is_round(self) -> bool:
        return self.shape == "circle"

    @property
    def is_upright(self) -> bool:
        """Whether `standard` is turned, so that x and y change places."""
        return self.height > self.width

    @property
    def area(self) -> Fraction:
        """Exact, or rounded up for a circle."""
        return self.width * self.height * (PI_UP / 4 if self.is_round else 1)

    @property
    def perimeter(self) -> Fraction:
        """Exact, or rounded up for a circle."""
        return (self.width + self.height) * (PI_UP / 2 if self.is_round else 2)

    def holds(self, x: Fraction, y: Fraction, clearance: Fraction = Fraction(0)) -> bool:
        """Whether the point is inside, and at least `clearance` from every wall."""
        if self.is_round:
            reach = self.width / 2 - clearance
            return reach >= 0 and x * x + y * y <= reach * reach
        return self.clearance(x, y) >= clearance

    def clearance(self, x: Fraction, y: Fraction) -> Fraction:
        """How far inside the point is: exact, or rounded down for a circle."""
        if self.is_round:
            return self.width / 2 - sqrt_up(x * x + y * y)
        return min(x, y, self.width - x, self.height - y)

    def inset(self, clearance: Fraction) -> "Container | None":
        """What is left that far from the walls, with its own origin: perhaps a line, or nothing."""
        width, height = self.width - 2 * clearance, self.height - 2 * clearance
        return replace(self, width=width, height=height) if min(width, height) >= 0 else None

    def scaled(self, factor: Fraction) -> "Container":
        return replace(self, width=factor * self.width, height=factor * self.height)

    @property
    def standard(self) -> "Container":
        """The same shape as SQUARE, as CIRCLE, or as a rectangle of width 1 and a lesser height."""
        if self.width == self.height:
            return CIRCLE if self.is_round else SQUARE
        short, long = sorted((self.width, self.height))
        return Container("rectangle", Fraction(1), short / long)

    @property
    def scale(self) -> Fraction:
        """How many times larger than `standard` it is, and so are its radii."""
        return max(self.width, self.height) / self.standard.width

    @property
    def proved_in(self) -> "Container":
        """What a certificate speaks of: the rectangle, or else the unit square or circle."""
        return self.standard if self.width == self.height else self

    def converted(self, distance: Fraction, source: "Container") -> Fraction:
        """The distance here that matches one in `source`, which has the same shape."""
        return self.distance_of(source.radius_of(distance) * self.scale / source.scale)

    def radius_of(self, distance: Fraction) -> Fraction:
        """The radius of as many circles as there are points. It rises with the distance."""
        if self.shape == "rectangle":
            return distance / 2
        return distance * self.width / (2 * (self.width + distance))

    def distance_of(self, radius: Fraction) -> Fraction:
        """The inverse of `radius_of`, for a radius at which two circles might fit."""
        if self.shape == "rectangle":
            return 2 * radius
        return 2 * radius * self.width / (self.width - 2 * radius)

    def clearance_of(self, distance: Fraction) -> Fraction:
        """How far from the walls points must stay that are to count as `distance` apart."""
        return distance / 2 if self.shape == "rectangle" else Fraction(0)


SQUARE = Container("square", Fraction(1), Fraction(1))
CIRCLE = Container("circle", Fraction(2), Fraction(2))


def read_container(text: object) -> Container:
    """`square`, `circle`, `circle:DIAMETER` or `WxH`."""
    if isinstance(text, Container):
        return text
    name = text.strip().lower() if isinstance(text, str) else ""
    if name in ("square", "circle"):
        return SQUARE if name == "square" else CIRCLE
    if name.startswith("circle:"):
        diameter = read_size("the container's diameter", name.removeprefix("circle:"))
        return Container("circle", diameter, diameter)
    sides = re.split("[x\N{MULTIPLICATION SIGN}]", name)
    if len(sides) != 2 or not all(re.search("[0-9]", side) for side in sides):
        raise InputError(
            f"cannot read the container {repr(text)[:40]}: write square, circle, "
            "circle:DIAMETER, or WIDTHxHEIGHT such as 120x80"
        )
    width, height = map(read_size, ("the container's width", "the container's height"), sides)
    return Container("rectangle", width, height)
