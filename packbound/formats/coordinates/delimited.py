"""Rows of fields from lines that were typed, printed by a program or saved by a spreadsheet."""

import csv
import re
from typing import NamedTuple

from packbound.errors import InputError
from packbound.formats.coordinates.table import Coordinates, Row, is_number, require_few
from packbound.formats.numbers import quoted

_SAMPLE = 2000  # So many lines decide the separator.
_COMMENT = re.compile(r"#|^```|(?<![^\s,;\"])(?:[%!]|//)")
# These are no comments: a spreadsheet's #N/A or #DIV/0!, and 1.#INF from old C on Windows.
_FAILED_CELL = re.compile(r"#(N/A|[A-Z/0]{3,5}[!?]|(?<=1\.#)[A-Z]++0*+)(?=[,;\s]|$)")
_FRAME = str.maketrans(dict.fromkeys([*"()[]{}|&", *map(chr, range(0x2500, 0x2580))], " "))
_RULE = re.compile(r"[\s:+]*+[-_=]{2}[-_=\s:+]*+")
_SEVERAL_POINTS = re.compile(r"[\d.][)\]}][\s,;]*+[(\[{][-+]?[\d.]++[,; ]")
_TIGHT_PAIR = re.compile(r"(?<=[(\[{])([-+.\w]++),(?=[-+.\w]++[)\]}])")
_LABEL = re.compile(r"^\s*+(?:(?:[^\W\d]++ )?(\d++):|([^\W\d]\w*+ ?[:=]))(?=\s++[-+.\d])")
_VALUE = re.compile(r'[^\s,;"]+')
_BRACKETED = re.compile(r'(?<![^\s,;"])\((\d++[.,]\d++)(?:[eE][-+]?\d++)?\)(?![^\s,;"])')
_ONE_NUMBER = re.compile(r"\s*[-+]?\d++(,\d++)?([eE][-+]?\d++)?")
_BLANK_BETWEEN_VALUES = re.compile(r"[^\s,]\s++[^\s,]")

# A number by its decimal mark. The other mark, a space or an apostrophe may group the thousands.
_NUMBER_WITH = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:\d*+(?:[{mark}]\d*+)?(?:[eEdD][-+]?\d++)?"
        rf"|[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})++(?:[{mark}]\d*+)?)"
    )
    for mark, other in (".,", ",.")
}


def split_rows(text: str, found: Coordinates) -> list[Row]:
    """The rows that hold anything but comments. One separator must serve the whole file."""
    lines = _filled_lines(text, found)
    numeric = [line for _, line in lines[:_SAMPLE] if _mostly_numbers(_VALUE.findall(line))]
    separator = _separator(numeric or [line for _, line in lines])
    if found.on_sphere and all(_ONE_NUMBER.fullmatch(line) for line in numeric or [""]):
        separator = ";"  # Two fields would be no point, so the commas are decimal ones.
    name = {";": "semicolons", " ": "spaces or tabs"}.get(separator, "commas")
    found.notes.append(f"separated by {name}")
    rows = [Row(place, _split(place, line, separator)) for place, line in lines]
    return _with_plain_numbers(rows, separator, found)


class Nudged(NamedTuple):
    text: str
    example: str  # the last number that was changed, and its line


def nudge_bracketed(text: str, on_sphere: bool) -> Nudged | None:
    """The text with a tiny change to each number such as (0.8), which shows where it is used."""
    lines, example = text.split("\n"), None
    for k, line in enumerate(lines):
        for number in reversed([*_BRACKETED.finditer(_COMMENT.split(line, maxsplit=1)[0])]):
            if on_sphere or "." in number[0]:  # In the plane, (1,2) is a point.
                lines[k] = lines[k][: number.end(1)] + "000000001" + lines[k][number.end(1) :]
                example = f"line {k + 1}: {quoted(number[0])}"
    return Nudged("\n".join(lines), example) if example else None


def _filled_lines(text: str, found: Coordinates) -> list[tuple[str, str]]:
    lines, count, above_points = [], 0, True
    for number, line in enumerate(text.split("\n"), start=1):
        content, place = _COMMENT.split(line, maxsplit=1)[0], f"line {number}"
        if error := _FAILED_CELL.match(line, len(content)):
            raise InputError(f"{place}: {quoted(error[0])} is not a number")
        if _SEVERAL_POINTS.search(content) and not above_points:
            raise InputError(f"{place} holds several points; put brackets around the whole table")
        if above_points and line.strip() and not content.strip():
            found.comments.append(Row(place, tuple(_VALUE.findall(line.lstrip("#%!/ \t")))))
        content = _TIGHT_PAIR.sub(r"\1, ", content).translate(_FRAME)
        content = _LABEL.sub(lambda label: label[1] or label[2].rstrip(" :=") + ":", content)
        if (values := _VALUE.findall(content)) and not _RULE.fullmatch(content):
            require_few(count := count + len(values), "values")
            above_points = above_points and (len(values) < 2 or not _mostly_numbers(values))
            lines.append((place, content.rstrip().strip(" ")))
    return lines


def _is_marked_number(field: str) -> bool:
    return bool(_NUMBER_WITH["."].fullmatch(field) or _NUMBER_WITH[","].fullmatch(field))


def _mostly_numbers(fields: list[str] | tuple[str, ...]) -> bool:
    return 2 * sum(_is_marked_number(f) or is_number(f) for f in fields) > sum(map(bool, fields))


def _separator(lines: list[str]) -> str:
    """What stands between the numbers. A comma may also be a decimal mark, so it comes last."""
    lines = [line.rstrip(",; \t") for line in lines]
    if any(";" in line for line in lines):
        return ";"
    # By majority, so that one damaged line is blamed, and not all the others.
    spaced = sum(bool(_BLANK_BETWEEN_VALUES.search(line)) for line in lines)
    if 2 * spaced > sum("," in line for line in lines):
        return " "
    if any(re.search(r",\s", line) and re.search(r"\d,\d", line) for line in lines) and not any(
        "." in line or '"' in line for line in lines
    ):
        return ", "
    return ","


def _split(place: str, line: str, separator: str) -> tuple[str, ...]:
    if separator == " ":
        fields = [field.removesuffix(",") for field in line.rstrip(",;").split()]
    elif separator == ", ":
        fields = re.split(r",\s", line.rstrip(",;"))
    else:
        try:
            line = line.replace("\t", " ").rstrip(",; ")
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{place}: {error}") from None
    return tuple(field.strip().strip("\"'").strip() for field in fields)


def _with_plain_numbers(rows: list[Row], separator: str, found: Coordinates) -> list[Row]:
    """Decimal points, and no marks for thousands. One convention must fit every number."""
    marks = [[field for field in row.fields if _is_marked_number(field)] for row in rows]
    data = [
        (row, some)
        for row, some in zip(rows, marks, strict=True)
        if 2 * len(some) > len(row.fields)
        or (len(some) > 1 and len(row.fields) == len(rows[-1].fields))
    ]
    numbers = [(row.place, field) for row, some in data for field in some]
    not_point, not_comma = (
        next((each for each in numbers if not form.fullmatch(each[1])), None)
        for form in _NUMBER_WITH.values()
    )
    if not_point and not_comma:
        raise InputError(
            f"{not_point[0]}: {quoted(not_point[1])} has a comma, but {quoted(not_comma[1])} on "
            f"{not_comma[0]} has a decimal point; use one decimal mark and one separator"
        )
    marked = next((each for each in numbers if re.search("[.,]", each[1])), None)
    if marked and not (not_point or not_comma):
        # Such as 1.000 and 500. Without the 500, both readings give the same packing.
        coordinates = (f for row, _ in data for f in row.fields[len(row.fields) > 2 :])
        plain = max(
            (len(f.lstrip("-0")) for f in coordinates if f.lstrip("-").isdigit()), default=0
        )
        problem = f"{marked[0]}: the mark in {quoted(marked[1])} may be for decimals or thousands"
        if any("," in text for _, text in numbers) or (plain and separator == ";"):
            raise InputError(f"{problem}; write no mark for thousands, or one more decimal")
        if plain > 1:
            found.doubts.append(f"{problem}, and is read as a decimal point")
    if not_point:
        found.notes.append("decimal commas")
    mark, other = ",." if not_point else ".,"
    plainly = str.maketrans(mark, ".", other + " '\u2019")
    fits = _NUMBER_WITH[mark].fullmatch
    return [Row(at, tuple(f.translate(plainly) if fits(f) else f for f in row)) for at, row in rows]
