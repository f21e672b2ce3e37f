"""What every result shares: a flat record, and a table in a notebook."""

import dataclasses
import html
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

Record = dict[str, Any]


@dataclasses.dataclass(frozen=True)
class Result:
    """A frozen dataclass whose fields are the keys of a command's record.

    A field named `certificate` holds the proof and stays out of the record.
    """

    def record(self) -> Record:
        """The result as the command line prints it with `--format json`."""
        return {
            field.name: _plain(getattr(self, field.name))
            for field in dataclasses.fields(self)
            if field.name != "certificate"
        }

    def _repr_html_(self) -> str:
        return _html_table([self.record()])


R = TypeVar("R", bound=Result)


class Results(list[R], Generic[R]):
    """A list of results that a notebook shows as one table."""

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return Results(item) if isinstance(index, slice) else item

    def records(self) -> list[Record]:
        """One record a result, ready for `json.dump` or a data frame."""
        return [result.record() for result in self]

    def _repr_html_(self) -> str:
        return _html_table(self.records())


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value


def _html_table(records: list[Record]) -> str:
    keys = list(records[0]) if records else []
    body = "".join(_html_row("td", (record[key] for key in keys)) for record in records)
    return f"<table><thead>{_html_row('th', keys)}</thead><tbody>{body}</tbody></table>"


def _html_row(tag: str, values: Iterable[Any]) -> str:
    cells = "".join(f"<{tag}>{html.escape(_cell(value))}</{tag}>" for value in values)
    return f"<tr>{cells}</tr>"


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return f"({len(value)} entries)"
    return "" if value is None else str(value)
