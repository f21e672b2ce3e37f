"""Text in brackets as nested lists: one grammar for JSON, Python, R, MATLAB, Julia and Mathematica.

Brackets of any shape make a list, and `;` ends a row of it. Entries with labels (`x = 1`, `"x": 1`,
`x -> 1`) make a dict. A name before a bracket, as in `array(`, is passed over. Nothing is run.
"""

import re
from dataclasses import dataclass, field

from packbound.errors import InputError
from packbound.formats.coordinates.nested import Nested, is_flat, is_matrix, transposed
from packbound.formats.coordinates.table import MAX_DEPTH, column_name, require_few
from packbound.formats.numbers import quoted

_STRING = r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_WORDS = r"[:.]?[^\W\d][\w.]*+(?: [^\W\d]\w*+){0,5}+"
_ASSIGN = r"[ \t]*+(?:=>|->|<-|:=|[=:\u2192])"
_BARE = r"[^\s,;()\[\]{}]"
_TOKEN = re.compile(
    rf"(?P<comment>(?:[#%]|//|```).*)|(?P<label>{_STRING}|{_WORDS}|\d++){_ASSIGN}"
    rf"|(?P<text>{_STRING})|(?P<open>{_BARE}*+[(\[{{])|(?P<close>[)\]}}](?:\.?'|\.T\b)?)"
    rf"|(?P<end>[;\n])|(?P<bare>{_BARE}++)"
)
_START = re.compile(
    rf"^[ \t]*+(?:{_WORDS}{_ASSIGN}\s*+)?(?!\[\d+\] ++[-+.\d])"
    r"(?P<open>(?:[^\W\d][\w.]*+|@\w++)?[(\[{])"
    rf"""(?=\s*+(?:[-+.\d"'(\[{{]|{_WORDS}(?:{_ASSIGN}|[(\[])))""",
    re.MULTILINE,
)
_A_ROW_A_LINE = re.compile(r"(?:[(\[{][^()\[\]{}=:>\n]*+[)\]}][ \t,;]*+(?:#.*)?(?:\n\s*+|\Z)){2}")
_NUMBER_TYPE = re.compile(r"(?i)(\w+\.)*((big)?float|u?int|double|decimal|mpf|array|tensor|c)\d*")
_CLOSER = {"(": ")", "[": "]", "{": "}"}


@dataclass
class _Group:
    opener: str  # With the name before it.
    line: int
    label: str | None = None  # Of the entry to come.
    labelled: dict[str, Nested] = field(default_factory=dict)
    rows: list[list[Nested]] = field(default_factory=lambda: [[]])  # Ended by `;` or a new line.
    has_semicolons: bool = False

    def add(self, value: Nested) -> None:
        if self.label is None:
            if not self.opener and isinstance(value, str):
                raise InputError(f"{quoted(value)} stands outside the brackets")
            self.rows[-1].append(value)
        elif self.label in self.labelled:
            raise InputError(f"{quoted(self.label)} is given twice; keep one table of points")
        else:
            self.labelled[self.label], self.label = value, None


def find_start(text: str) -> int | None:
    """Where the brackets start that shape the table. None if its lines are its rows."""
    start = _START.search(text)
    if start is None or _A_ROW_A_LINE.match(text, start.start("open")):
        return None
    lines = (line.split("#")[0].strip() for line in reversed(text.split("\n")))
    last = next((line for line in lines if line and not line.startswith(("%", "//", "```"))), "")
    is_closed = sum(map(text.count, _CLOSER)) <= sum(map(text.count, _CLOSER.values()))
    return None if is_closed and not re.search(r"[)\]}=:]", last) else start.start()


def parse(text: str, start: int) -> Nested:
    line = text.count("\n", 0, start) + 1
    groups, values = [_Group("", line)], 0
    try:
        for token in _TOKEN.finditer(text, start):
            kind, group = token.lastgroup or "", groups[-1]
            word = token[kind]
            if kind == "end":
                line += word == "\n"
                group.has_semicolons |= word == ";"
                group.rows += [[]] * bool(group.rows[-1])
            elif kind == "label":
                if group.label is not None:
                    raise InputError(f"{quoted(group.label)} has no value")
                group.label = word.strip("\"':")
            elif kind == "open":
                if len(groups) > MAX_DEPTH:
                    raise InputError("the brackets are nested too deeply")
                groups.append(_Group(word, line))
            elif kind == "close":
                if word[0] != _CLOSER.get(groups.pop().opener[-1:]):
                    raise InputError(f"{word[0]!r} closes no bracket of its kind")
                value = _value_of(group, is_outermost=len(groups) == 1)
                groups[-1].add(transposed(value) if word[1:] and is_matrix(value) else value)
            elif kind != "comment":
                if re.match(r",\d++[ \t]++[-\d]", text[token.end() : token.end() + 40]):
                    raise InputError("commas and spaces both part numbers; use decimal points")
                group.add(word[1:-1] if kind == "text" else word)
            require_few(values := values + (kind in ("text", "bare", "open")), "values")
        if len(groups) > 1:
            line = groups[-1].line
            raise InputError("a bracket is never closed; the file may be cut off")
        return _value_of(groups[0], is_outermost=False)
    except InputError as error:
        raise InputError(f"line {line}: {error}") from None


def _value_of(group: _Group, *, is_outermost: bool) -> Nested:
    name, labelled = group.opener[:-1], group.labelled
    rows = [row for row in group.rows if row]
    items = [item for row in rows for item in row]
    is_function = len(items) == 1 and is_flat(items) and not _NUMBER_TYPE.fullmatch(name)
    if name and (is_function or not re.fullmatch(r"@?[^\W\d][\w.]*", name)):
        raise InputError(f"{quoted(group.opener)} starts a formula; save the points as decimals")
    # Short lines of one length are a matrix's rows. Long ones may be a vector that was wrapped.
    widths = {len(row) for row in rows}
    is_typed_matrix = is_outermost and (widths in ({2}, {3}) or (widths == {4} and items[0] == "1"))
    if is_flat(items) and (group.has_semicolons or is_typed_matrix):
        items = [row[0] if len(row) == 1 else row for row in rows]
    value = items[0] if len(items) == 1 else items
    if not labelled or not items:
        return labelled or value
    if name and "radius" not in map(column_name, labelled):
        return _with_attributes(value, labelled)
    if not group.opener and len(labelled) == 1 and "data" not in labelled:
        (first,) = labelled.values()
        if not isinstance(first, str):  # A title above the first of the points.
            return [first, *items]
    return {"": value, **labelled}


def _with_attributes(value: Nested, attributes: dict[str, Nested]) -> Nested:
    """R gives a matrix column by column, with its size. R and NumPy may name the columns."""
    size = attributes.get("dim", attributes.get(".Dim"))
    if is_flat(value) and is_flat(size) and re.fullmatch(r"(\d{1,7}L?,){2}", ",".join([*size, ""])):
        height, width = (int(each.removesuffix("L")) for each in size)
        if height * width == len(value):
            value = [list(value[row::height]) for row in range(height)]
    names = attributes.get("columns")
    if isinstance(dimnames := attributes.get("dimnames"), list) and dimnames:
        names = dimnames[-1]
    if is_matrix(dtype := attributes.get("dtype")):
        names = transposed(dtype)[0]
    return {"columns": names, "data": value} if is_flat(names) else value
