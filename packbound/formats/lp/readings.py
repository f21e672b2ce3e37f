"""The two ways to read an LP file, and the choice between them.

To CPLEX, "s-1" is algebra. To Gurobi it is a name, since there only spaces end a word. Nearly all
programs put spaces around every name that they write, and some write any name that they are given.
So a file that shows which program wrote it is read word by word, and any other as algebra.
"""

import re
from typing import NamedTuple

from packbound.formats.lines import LineError
from packbound.formats.lp.statements import Statements
from packbound.formats.lp.tokens import is_plain_name, names_within
from packbound.formats.numbers import quoted
from packbound.qcqp.problem import Problem


class _Writer(NamedTuple):
    name: str
    signature: str  # a pattern for the start of its files
    names: str  # a pattern for the names that it may write


_ANY, _NO_SIGN, _NO_OPERATOR = ".*", "[^-+]*", r"[^-+*^<>=:0-9.][^-+*^<>=:]*"
_COMMENTS = r"(?:\\.*\n\s*)*?\\ ?"
_WRITERS = [
    _Writer("Gurobi", _COMMENTS + "LP format - for model browsing", _ANY),
    _Writer("SCIP", _COMMENTS + "SCIP STATISTICS", _ANY),
    _Writer("HiGHS", _COMMENTS + "File written by HiGHS", _NO_SIGN),
    _Writer("Pyomo", _COMMENTS + r"\* Source Pyomo model", _NO_SIGN),
    _Writer("PuLP", r"\\\* \S+ \*\\\nM..imize\n\S+:", _ANY),
    _Writer("linopy", r"m..\n\nobj:\n\n", _NO_SIGN),
    _Writer(
        "CBC", _COMMENTS + r"Problem name:.*\s+M..imize\s+(?:OBJROW|(?<=\n)obj):", _NO_OPERATOR
    ),
    _Writer("CPLEX or Xpress", _COMMENTS + "Problem name:", _NO_OPERATOR),
    _Writer("dimod", r"(?:Minimize\n obj: [-+] (?: *\S.*\n)+\n)?Subject To \n", _NO_OPERATOR),
]
_SIGNATURE_WITHIN = 10**6  # characters; dimod's comes after the objective
_WORD_WITH_SIGN = re.compile(r"(?<!\S)[^\s\\\-+<>=\[\]0-9.][^\s\-+<>=:*^]*+[-+][^\s<>=:*^]*+(?!\S)")
_SPACED_SIGN = re.compile(r"^[^\\\n]*?[^\s:<>=\\][ \t]+[-+]|^[ \t]*\+", re.MULTILINE)
_NUMBERED = re.compile(r"[-+][0-9.]++$")  # as algebra, a constant in an unusual place
_ADVICE = "put spaces around operators, or rename the variable"


def parse_lp(text: str) -> Problem:
    head = text[:_SIGNATURE_WITHIN].lstrip()
    writer = next((each for each in _WRITERS if re.match(each.signature, head)), None)
    reading = _choose(text, writer)
    if error := reading.error:
        if writer and writer.names in (_ANY, _NO_SIGN) and str(error).startswith("expected"):
            hint = f"{writer.name} writes names unchanged, so is one a number, or has one a space?"
            raise LineError(error.line, f"{error}; {hint}")
        raise error
    problem = reading.draft.problem()
    reading.draft.warn_of_doubts()
    return problem


def _choose(text: str, writer: _Writer | None) -> Statements:
    program = writer.name if writer else None
    if writer is None and not _WORD_WITH_SIGN.search(text):
        return Statements(text, program, by_words=False)
    words = Statements(text, program, by_words=True)
    if writer and not words.error and not words.odd_names:
        return words
    algebra = Statements(text, program, by_words=False)
    if words.error or not words.odd_names:
        # The reading in which more of the file made sense has the better account of a fault.
        is_further = writer and algebra.error and words.tokens.line > algebra.tokens.line
        return words if is_further else algebra
    if writer and all(re.fullmatch(writer.names, name) for name in words.odd_names):
        if chosen := _as_written_by(writer, text, words, algebra):
            return chosen
        name, line = next(iter(words.odd_names.items()))
        cause = f"{quoted(name)} is ambiguous: {writer.name} may write such a name"
        algebra.draft.doubt("word", line, f"{cause}, but it is read as algebra")
    _question_signs(text, words, algebra)
    return algebra


def _as_written_by(
    writer: _Writer, text: str, words: Statements, algebra: Statements
) -> Statements | None:
    """The reading by words, or None if its odd names look like algebra that was added by hand."""
    for name, line in words.odd_names.items():
        if name not in words.declared and (parts := _variables_within(name, words)):
            may_be_name = writer.name != "PuLP" or _NUMBERED.search(name)
            if algebra.error or (_WORD_WITH_SIGN.match(name) and may_be_name):
                cause = f"{quoted(name)} is ambiguous, as {quoted(parts[0])} is a variable"
                raise LineError(line, f"{cause}; {_ADVICE}")
            return None
    if algebra.error or (writer.name == "Gurobi" and _unsigned(words) == words.odd_names):
        return words
    if not (_SPACED_SIGN.search(text) and all(map(_WORD_WITH_SIGN.match, words.odd_names))):
        return None
    name, line = next(iter(words.odd_names.items()))
    cause = f"{quoted(name)} is ambiguous; it is read as a name, as {writer.name} writes it"
    words.draft.doubt("word", line, cause)
    return words


def _question_signs(text: str, words: Statements, algebra: Statements) -> None:
    """Refuse "s-1" where it is more likely a name than algebra, and warn where it could be one."""
    odd = _unsigned(words)
    if not all(map(_WORD_WITH_SIGN.match, odd)):
        return  # the author also writes "2x" or "x<=1", and so spares the spaces
    spaces_signs = _SPACED_SIGN.search(text)
    if not spaces_signs and any("+" in name or _variables_within(name, words) for name in odd):
        return
    for name, line in odd.items():
        cause = f"{quoted(name)} is ambiguous: it is one name to Gurobi, and algebra to CPLEX"
        if algebra.error:
            raise LineError(algebra.error.line, f"{algebra.error}; {cause}")
        if (spaces_signs and not _variables_within(name, words)) or (
            _NUMBERED.search(name) and words.mentions[name] > 1
        ):
            raise LineError(line, f"{cause}; {_ADVICE}")
        algebra.draft.doubt("word", line, f"{cause}; it is read as algebra")


def _unsigned(words: Statements) -> dict[str, int]:
    """The odd names but those such as "-x", which people often write and programs hardly ever."""
    odd = words.odd_names.items()
    return {name: line for name, line in odd if not (name[0] in "+-" and is_plain_name(name[1:]))}


def _variables_within(name: str, words: Statements) -> list[str]:
    """The parts of the name that stand elsewhere on their own, or with only a sign."""
    known = words.draft.variables.keys()
    return [part for part in names_within(name) if known & ({part, f"-{part}"} - {name})]
