"""Split .m text into tokens. A run of plain table rows becomes one token that holds its array."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bounds import MAX_ARRAY, MAX_TEXT, MAX_TOKENS
from .m_syntax import CodeError
from .m_values import text_cells

KEYWORDS = frozenset(
    {"function", "endfunction", "if", "elseif", "else", "endif", "for", "endfor", "end"}
    | {"break", "continue", "return"}
)
_UNSUPPORTED = frozenset(
    {"while", "do", "parfor", "switch", "try", "unwind_protect", "global", "persistent", "classdef", "spmd"}
)
_VALUE_ENDS = frozenset({"name", "number", "text", ")", "]", "}", "'", ".'"})
_SPELLINGS = {"!": "~", "!=": "~="}

_TOKEN = re.compile(
    r"""(?P<space>[ \t\f\xa0]++)
      | (?P<continuation>\.\.\.[^\n]*+\n?)
      | (?P<comment>[%\#][^\n]*+)
      | (?P<newline>\n(?:[ \t]*+(?:%(?!\{)[^\n]*+)?\n){0,2000})
      | (?P<number>(?:\d++(?:\.(?![*/\\^']|\.\.)\d*+)?|\.\d++)(?:[eEdD][+-]?\d++)?(?P<suffix>\w*+))
      | (?P<name>[A-Za-z]\w*+)
      | (?P<symbol>\.[*/^']|[=~!<>]=|&&|\|\||[-+*/^<>=&|~!:;,.()\[\]{}@'"])""",
    re.VERBOSE | re.ASCII,
)
_TEXT = {
    quote: re.compile(rf"{quote}((?:[^{quote}\n]|{quote}{quote}){{0,{MAX_TEXT}}}){quote}(?!{quote})")
    for quote in "'\""
}
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)

# Runs are cut at 2,000 rows, which keeps memory low and confines the slow path to the run with an oddity.
_NUMBER_ROWS = re.compile(
    r"(?:[-+0-9.eEIinfNa, \t]*+(?:;(?:[ \t]*+\.\.\.[^\n]*+\n)?|(?:%(?!\{)[^\n]*+)?\n)){1,2000}"
)
_NOT_NUMBERS = re.compile(r"%[^\n]*+|(?:;|\A)[ \t]*+\.\.\.[^\n]*+")
_STRAY_COMMA = re.compile(r",[ \t]*+,")
_NAME_ROW = rf"[ \t]*+'((?:[^'\n]|''){{0,{MAX_TEXT}}}+)'[ \t]*+[;,]?[ \t]*+(?:%[^\n]*+)?\n"
_NAME_ROWS = re.compile(rf"(?:{_NAME_ROW}){{1,2000}}")


class Token(NamedTuple):
    """`kind` is name, number, text, rows, newline or eof, or else the keyword or symbol itself."""

    kind: str
    value: Any
    line: int
    spaced: bool


def tokens(text: str) -> Iterator[Token]:
    """The tokens of the text, without comments, and then `eof` for ever."""
    at, line, previous, spaced = 0, 1, "newline", False
    enclosing = [""]  # the open brackets; the braces of a subscript count as "("
    slow_until = numbers = 0
    for _ in range(MAX_TOKENS):
        in_list = enclosing[-1] in ("[", "{")
        if in_list and not spaced and at >= slow_until and previous in ("newline", ";", "[", "{"):
            run = (_NUMBER_ROWS if enclosing[-1] == "[" else _NAME_ROWS).match(text, at)
            if run and (rows := _read_rows(run[0], enclosing[-1] == "{")) is not None:
                numbers += rows.size
                if numbers > 2 * MAX_ARRAY:
                    raise CodeError(f"the tables hold more than {2 * MAX_ARRAY:,} values", line)
                if rows.size:
                    yield Token("rows", rows, line + _lines_before_data(run[0]), False)
                at, line, previous = run.end(), line + run[0].count("\n"), "newline"
                continue
            slow_until = run.end() if run else at
        if at == len(text):
            while True:
                yield Token("eof", "", line, False)
        if not (match := _TOKEN.match(text, at)):
            raise CodeError(f"the character {text[at]!r} is not supported here", line)
        kind, word, end = str(match.lastgroup), match[0], match.end()
        if kind in ("space", "continuation", "comment"):
            if kind == "comment" and word.rstrip()[1:] == "{":
                end = _block_comment_end(text, at, end, line)
            at, line, spaced = end, line + text.count("\n", at, end), True
            continue

        value: Any = word
        after_value = previous in _VALUE_ENDS or (previous == "end" and len(enclosing) > 1)
        attached = after_value and not (in_list and spaced)
        if kind == "number":
            if match["suffix"]:
                raise CodeError(f"{word[:40]} is not a real number", line)
            value = float(word.lower().replace("d", "e"))
        elif kind == "name" and previous != ".":
            if word in _UNSUPPORTED:
                raise CodeError(f"the statement '{word}' is not supported", line)
            kind = word if word in KEYWORDS else kind
        elif word == '"' or (word == "'" and not attached):
            if not (quoted := _TEXT[word].match(text, at)):
                raise CodeError(f"a text has no closing quote, or is over {MAX_TEXT:,} characters", line)
            kind, value, end = "text", quoted[1].replace(word * 2, word), quoted.end()
        elif kind == "symbol":
            kind = _SPELLINGS.get(word, word)
            if word in ("(", "[", "{"):
                enclosing.append("(" if word == "{" and attached else word)
            elif word in (")", "]", "}") and len(enclosing) > 1:
                enclosing.pop()
        yield Token(kind, value, line, spaced)
        at, line, previous, spaced = end, line + word.count("\n"), kind, False
    raise CodeError(f"the file has more than {MAX_TOKENS:,} words and symbols outside plain tables", line)


def _read_rows(run: str, names: bool) -> NDArray[Any] | None:
    """The run as an array, or None if it needs the parser: it has arithmetic, or uneven rows."""
    if names:
        return text_cells([name.replace("''", "'") for name in re.findall(_NAME_ROW, run)])
    if "%" in run or "..." in run:
        run = _NOT_NUMBERS.sub("\n", run)
    if len(run) > 2 * MAX_ARRAY or ("," in run and _STRAY_COMMA.search(run)):
        return None
    run = run.replace(";", "\n").replace(",", " ")
    if run.isspace():
        return np.empty((0, 0))
    try:
        return np.loadtxt(run.split("\n"), ndmin=2, comments=None)
    except ValueError:
        return None


def _lines_before_data(run: str) -> int:
    return next(count for count, line in enumerate(run.split("\n")) if line.partition("%")[0].strip(" \t;,"))


def _block_comment_end(text: str, start: int, end: int, line: int) -> int:
    """Where the comment that starts with %{ ends. The mark opens a block only when alone on its line."""
    line_start = text.rfind("\n", 0, start) + 1
    if not _BLOCK_MARK.match(text, line_start):
        return end
    depth = 0
    for mark in _BLOCK_MARK.finditer(text, line_start):
        depth += 1 if mark[1] == "{" else -1
        if depth == 0:
            return mark.end()
    raise CodeError("the block comment %{ is never closed by %}", line)
