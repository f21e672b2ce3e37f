"""Telling the points from the rows above them: titles, a count, a radius, the columns' names."""

import re
from fractions import Fraction

from packbound.errors import InputError
from packbound.formats.coordinates.table import (
    NAME_THE_COLUMNS,
    Coordinates,
    Row,
    column,
    column_name,
    is_number,
    names_x_and_y,
    number,
)
from packbound.formats.numbers import is_decimal, quoted

_MAX_ROWS = 1000
_STATED_RADIUS = re.compile(r"(?i)(?:radius|r) ?[:=]? ?([0-9.]+(?:e[-+]?[0-9]+)?)")


def split_heading(rows: list[Row], found: Coordinates) -> tuple[Row | None, list[Row]]:
    """The row that may name the columns, and the rows of the table."""
    start, header = _find_start(rows, found)
    titles, data = rows[: start - bool(header)], rows[start:]
    for title in titles:
        if header is None or (_is_labelled(title) and len(title.fields) == len(data[0].fields)):
            _refuse_damaged_row(title, data)
    if header is None:
        is_counted = any(is_number(" ".join(title.fields)) for title in titles[-1:])
        if found.by_lines and not is_counted and _is_count_and_side(data[0], data[1:]):
            found.notes.append("a first line 'N L'")
            if (side := column(data[:1], 1)[0]) >= 2:
                found.radius, found.side = Fraction(1), side
            elif 0 < side < 1:
                found.heading_radius = side
            data = data[1:]
    for title in [*found.comments, *titles]:
        _read_title(title, found, is_last=header is None and title in titles[-1:])
    if titles and not is_number(titles[-1].fields[0]):
        found.notes.append(f"text down to {titles[-1].place} skipped")
    commented = (_commented_header(comment, data[0]) for comment in reversed(found.comments))
    return header or next(filter(None, commented), titles[-1] if titles else None), data


def _find_start(rows: list[Row], found: Coordinates) -> tuple[int, Row | None]:
    for position, row in enumerate(rows[:_MAX_ROWS]):
        following = rows[position + 1].fields if position + 1 < len(rows) else ()
        # "Circles with centres x y" names them too, but is a title.
        fits = len(following) - len(row.fields) in (0, 1) and any(map(is_number, following))
        if fits and names_x_and_y(row.fields):
            return position + 1, row
        if fits and found.by_lines and _numbers_the_columns(row, rows[position + 1 :], found):
            names = (f"column {name}" if name.isdigit() else name for name in row.fields)
            return position + 1, Row(row.place, tuple(names))
        if len(row.fields) > 1 and all(map(is_number, row.fields)):
            return position, None
        if _is_labelled(row) and _is_labelled(rows[-1]) and len(row.fields) == len(rows[-1].fields):
            return position, None
    for row in rows:
        words = [field for field in row.fields if not is_number(field)]
        if not words:
            raise InputError(f"{row.place} has 1 field, where a point has at least x and y")
        if 2 * len(words) <= len(row.fields):
            raise InputError(
                f"{row.place}: {quoted(words[0])} is not a number; if it is a label, "
                + NAME_THE_COLUMNS
            )
    raise InputError("found no rows of coordinates")


def _is_labelled(row: Row) -> bool:
    label, *values = row.fields or ("",)
    is_word = (label[:1].isalpha() or label in ("-", "*")) and not is_number(label)
    return is_word and len(values) > 1 and all(map(is_number, values))


def _numbers_the_columns(row: Row, rest: list[Row], found: Coordinates) -> bool:
    """Whether the row is `0 1`, as pandas heads columns without names, and is no point."""
    corner = row.fields[0]
    has_index = not corner or (column_name(corner) == "index" and not _is_labelled(rest[-1]))
    names = row.fields[has_index:]
    if len(names) < 2 or names != tuple(map(str, range(len(names)))):
        return False
    if has_index or len(rest[0].fields) > len(names):
        return True
    fields = [field for each in rest for field in each.fields]
    problem = f"{row.place} may be a point or the numbers of the columns"
    if all("." in field or "e" in field for field in fields):
        # A program that writes 1.0 would have written the point as 0.0,1.0.
        if len(names) == 2 and not any(re.search(r"\.0+$", field) for field in fields):
            raise InputError(f"{problem}; remove it, or {NAME_THE_COLUMNS}")
        found.doubts += [f"{problem}, and is read as the latter"] * (len(names) == 2)
        return True
    if len(names) == 2 and all(re.fullmatch(r"-?\d+", f) for f in fields) and {*fields} - {*names}:
        found.doubts.append(f"{problem}, and is read as a point")
    return False


def _refuse_damaged_row(title: Row, data: list[Row]) -> None:
    """Skipping a mistyped first point as a title would silently change the packing."""
    numbers = [field for field in title.fields if is_number(field)]
    words = [field for field in title.fields if not is_number(field)]
    numeric_start = all(re.match(r"[-+]?[.,]?[0-9]", field) for field in title.fields)
    if numeric_start and not re.search(r"[^\W\d]{3}|\d[-/:]\d", " ".join(words)):
        damaged = True
    elif len(title.fields) == len(data[-1].fields):
        names_the_size = numbers == [str(len(data))] and all(words)
        labels_a_value = re.fullmatch(r"(?i)n|radius|distance|side|size|.*[:=]", title.fields[0])
        damaged = len(words) == 1 and not names_the_size and not labels_a_value
    else:
        damaged = len(numbers) > len(words) and (
            is_number(title.fields[0]) or len(numbers) > 2 * len(words)
        )
    # Above labelled points, a row with a label like theirs and a number is one of them.
    if _is_labelled(data[0]) and numbers and len(title.fields[0]) == len(data[0].fields[0]):
        damaged |= len(words) <= 2 and ":" not in title.fields[0]
    if damaged and words:
        raise InputError(
            f"{title.place}: {quoted(words[-1] if _is_labelled(data[0]) else words[0])} is not a "
            "number; if the line is a title, put # before it"
        )


def _read_title(title: Row, found: Coordinates, *, is_last: bool) -> None:
    """A number by itself counts the points, or is the radius, as in Packomania's .pck files."""
    text = " ".join(title.fields)
    if (stated := _STATED_RADIUS.fullmatch(text)) and is_decimal(stated[1]):
        found.heading_radius = number(stated[1], title.place)
    elif is_number(text) and title not in found.comments[:_MAX_ROWS]:
        value = number(text, title.place)
        if value.denominator != 1:
            found.heading_radius = found.heading_radius or value
            if is_last:
                found.doubts.append(f"{title.place} has one number, which is read as the radius")
        elif is_last:
            found.counts = (str(value),)
            found.notes.append("a first line 'N'")


def _commented_header(comment: Row, first: Row) -> Row | None:
    """Names behind a comment sign, as `numpy.savetxt` writes them, unless they are prose."""
    fields = tuple(" ".join(comment.fields).rpartition(":")[2].split())
    if len(fields) != len(first.fields) or not names_x_and_y(fields):
        return None
    return Row(comment.place, fields) if column_name(fields[0]) != "other" else None


def _is_count_and_side(first: Row, rest: list[Row]) -> bool:
    """Whether the first row is `N L`, and not a point."""
    if len(first.fields) != 2 or not rest or not is_decimal(first.fields[0]):
        return False
    count, side = (number(field, first.place) for field in first.fields)
    agrees = count == len(rest)
    if count.denominator != 1 or count < 2:
        return False
    may_be_a_point = all(len(row.fields) == 2 for row in rest)
    if may_be_a_point:
        others = column(rest, 0) + column(rest, 1)
        # N or L exceeds every coordinate, which a point's own coordinates seldom do.
        stands_out = max(count, side) > max(map(abs, others))
        if len(rest) < 2 or side <= 0 or not (agrees or stands_out):
            return False
        holds_circles = side >= max(others) - min(others) + 2
        whole = all(value.denominator == 1 for value in others)
        if agrees and not (holds_circles or (stands_out and not whole)):
            raise InputError(
                f"{first.place} may be a point, or the count and side 'N L'; put # before it "
                f"if it is not a point, or else {NAME_THE_COLUMNS}"
            )
    if not agrees:
        raise InputError(
            f"{first.place} announces {quoted(first.fields[0])} points, but {len(rest):,} follow"
            + (f"; if it is a point itself, {NAME_THE_COLUMNS}" if may_be_a_point else "")
        )
    return True
