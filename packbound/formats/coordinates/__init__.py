"""Reading the coordinates of a packing, from a file or an array (docs/reference/coordinates.md).

Every source becomes rows of fields: text by `delimited` or `brackets`, once `display` has taken
off what a program prints around a table, and arrays by `arrays`. Then `heading` finds where the
points start, and `columns` or `spherical` says what each column is. No layout announces itself, so
the reader says what it decided, and refuses or warns where there are two readings.
"""

from contextlib import suppress

from packbound.errors import InputError
from packbound.formats.coordinates import arrays, brackets, delimited, display, nested
from packbound.formats.coordinates.columns import read_centres
from packbound.formats.coordinates.own_files import read_own_file
from packbound.formats.coordinates.spherical import read_directions
from packbound.formats.coordinates.table import MAX_FILE_BYTES, Coordinates, Row
from packbound.formats.text import FilePath, decode, read_bytes


def read_coordinates(
    path: FilePath, may_differ: bool = False, on_sphere: bool = False
) -> Coordinates:
    """The centres in a file. The caller adds the file's name to an error."""
    content = read_bytes(path, MAX_FILE_BYTES)
    if (stored := arrays.load(content)) is not None:
        return array_coordinates(stored, may_differ, on_sphere)
    if (own := read_own_file(text := decode(content))) is not None:
        if on_sphere:
            raise InputError("this file holds circles in the plane, not points on a sphere")
        return own
    found = _read_text(text, may_differ, on_sphere)
    if nudged := delimited.nudge_bracketed(text, on_sphere):
        # Accountants write (0.8) for -0.8. A radius or a note may have brackets, but no coordinate.
        with suppress(InputError):
            if _read_text(nudged.text, may_differ, on_sphere).centres == found.centres:
                return found
        raise InputError(f"{nudged.example} may be negative; write its sign")
    return found


def array_coordinates(
    array: object, may_differ: bool = False, on_sphere: bool = False
) -> Coordinates:
    found = Coordinates(notes=["an array"], may_differ=may_differ, on_sphere=on_sphere)
    return _read(nested.rows_of(arrays.as_nested(array), found), found)


def _read_text(text: str, may_differ: bool, on_sphere: bool) -> Coordinates:
    found = Coordinates(may_differ=may_differ, on_sphere=on_sphere)
    text = display.undress(text, found)
    start = brackets.find_start(text)
    rows = delimited.split_rows(text[:start], found)
    if start is not None:
        found.notes, found.by_lines = ["in brackets"], False
        rows += nested.rows_of(brackets.parse(text, start), found)
    return _read(rows, found)


def _read(rows: list[Row], found: Coordinates) -> Coordinates:
    return (read_directions if found.on_sphere else read_centres)(rows, found)
