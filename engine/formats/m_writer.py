"""Write a case as a MATPOWER .m file that our own reader reads back with nothing lost."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

import numpy as np

from ..case import Case
from ..errors import InputError
from ..text import counted
from .bounds import MAX_ARRAY, MAX_BUSES, MAX_FILE_BYTES, MAX_ROWS, MAX_TEXT, MAX_WORK
from .files import Written
from .m_constants import COLUMNS
from .m_values import CELL_COST, Array, Value, is_cell
from .matpower import read_tables
from .matpower_caveats import caveats
from .matpower_extension import as_columns, extension_of
from .matpower_fields import Fields
from .matpower_matrices import bus_numbers, fields_of

# The keywords of MATLAB and Octave, and the names that the file itself uses.
_RESERVED = re.compile(
    "break|case|catch|classdef|continue|do|else|elseif|for|function|global|if|otherwise|parfor|persistent|"
    "return|spmd|switch|try|until|while|unwind_protect(_cleanup)?|mpc|Inf|NaN|zeros|end(_try_catch|"
    "_unwind_protect|arguments|classdef|enumeration|events|for|function|if|methods|parfor|properties|spmd|"
    "switch|while)?"
)
_LONGEST_IDENTIFIER = 63
_SHORT_LIST = 8  # up to this many entries of one column go on one line

_HEADER = """\
% A MATPOWER case, version 2, written by Nodalis for the DC model: rundcopf.
% It has no reactive load or line charging, and its voltage and reactive limits are only nominal."""
_COST_COLUMNS = "MODEL STARTUP SHUTDOWN NCOST, then coefficients (model 2) or points in MW and $/h (model 1)"
_COMMENTS = {
    "mpc.gencost": _COST_COLUMNS,
    "mpc.dcline": "MATPOWER uses the DC lines after mpc = toggle_dcline(mpc, 'on').",
    "mpc.dclinecost": _COST_COLUMNS,
    "mpc.if": "MATPOWER uses the interfaces after mpc = toggle_iflims(mpc, 'on').",
    "mpc.if.map": "Interface, branch (negative to reverse it) and any weight, which MATPOWER ignores",
    "mpc.if.lims": "Interface, least MW, greatest MW",
    "mpc.reserves": "MATPOWER holds this spinning reserve after mpc = toggle_reserves(mpc, 'on').",
    "mpc.reserves.zones": "A row for each zone and a column for each unit",
    "mpc.nodalis": "What the fields above cannot hold. MATPOWER ignores it, and edits above take precedence.",
    "mpc.nodalis.marks": "Checksums by which Nodalis finds each row again. Leave them as they are.",
}


def write_m(case: Case, file_stem: str) -> Written:
    """The text of `file_stem`.m, in UTF-8. Raises InputError if it would be too large to open again."""
    struct = fields_of(case)
    fields = Fields(struct)
    read = as_columns(read_tables(fields))[0]
    if fields.problems or len(case.buses) > MAX_BUSES:
        raise _too_large(case)
    extension, cut = extension_of(case, file_stem, bus_numbers(case), struct, read)
    if extension:
        struct["nodalis"] = extension
    if not _within_bounds(struct):
        raise _too_large(case)

    function = _identifier(file_stem)
    lines = [f"function mpc = {function}", _HEADER, *_assignments("mpc", struct), ""]
    data = "\n".join(lines).encode()
    if len(data) > MAX_FILE_BYTES:
        raise _too_large(case)
    lost = list(caveats(case, struct, extension))
    if cut:
        lost.insert(
            0, f"The file holds only the start of {counted(cut, 'text')} over {MAX_TEXT:,} characters."
        )
    if function != file_stem:
        lost.append(f"MATLAB runs a file only if its name is an identifier, so rename it {function}.m there.")
    return Written(data, tuple(lost))


def _too_large(case: Case) -> InputError:
    return InputError(f"{case.name} is too large for a .m file that Nodalis can open. Use another format.")


def _arrays(struct: Mapping[str, Value]) -> Iterator[Array]:
    for value in struct.values():
        if isinstance(value, dict):
            yield from _arrays(value)
        elif isinstance(value, np.ndarray):
            yield value


def _within_bounds(struct: Mapping[str, Value]) -> bool:
    """The reader makes each array twice: when it joins the rows, and when it assigns them."""
    arrays = list(_arrays(struct))
    costs = [array.size * (CELL_COST if is_cell(array) else 1) for array in arrays]
    return (
        max(len(array) for array in arrays) <= MAX_ROWS
        and max(costs) <= MAX_ARRAY
        and sum(array.size for array in arrays) <= 2 * MAX_ARRAY
        and 2 * sum(costs) <= 0.99 * MAX_WORK
    )


def _identifier(stem: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    name = re.sub(r"\W+", "_", unaccented, flags=re.ASCII)
    if not name[:1].isalpha() or _RESERVED.fullmatch(name):
        name = f"grid_{name}"
    return name[:_LONGEST_IDENTIFIER]


def _assignments(target: str, struct: Mapping[str, Value]) -> Iterator[str]:
    for name, value in struct.items():
        path = f"{target}.{name}"
        if target == "mpc" or path in _COMMENTS:
            yield ""
        if path in _COMMENTS:
            yield f"% {_COMMENTS[path]}"
        if isinstance(value, dict):
            yield from _assignments(path, value)
        elif isinstance(value, str):
            yield f"{path} = {_quoted(value)};"
        elif isinstance(value, np.ndarray):
            if target == "mpc" and name in COLUMNS:
                yield "%\t" + "\t".join(_column_names(name)[: value.shape[1]])
            yield f"{path} = {_literal(value)};"


def _column_names(field: str) -> list[str]:
    # The codes of the bus types come first among the constants, so the columns of those numbers win.
    name_of = {number: name for name, number in COLUMNS[field].items()}
    return [name_of[number] for number in sorted(name_of)]


def _quoted(text: str) -> str:
    """Between single quotes only a quote and a line break mean anything. No text here has a line break."""
    return "'" + text.replace("'", "''") + "'"


def _literal(array: Array) -> str:
    if not array.size:
        return f"zeros(0, {array.shape[1]})"
    if is_cell(array):
        opening, closing, rows = "{", "}", [_quoted(text) for text in array[:, 0].tolist()]
    else:
        opening, closing, rows = "[", "]", _number_rows(array)
        if array.size == 1:
            return rows[0]
    if array.shape[1] == 1 and len(rows) <= _SHORT_LIST and sum(map(len, rows)) < 60:
        return opening + "; ".join(rows) + closing
    return f"{opening}\n\t" + ";\n\t".join(rows) + f";\n{closing}"


def _number_rows(matrix: Array) -> list[str]:
    """Each number in the fewest digits that give it back exactly."""
    columns = []
    for values in matrix.T:
        distinct, which = np.unique(values + 0.0, return_inverse=True)
        words = [repr(number).removesuffix(".0") for number in distinct.tolist()]
        for odd in np.flatnonzero(~np.isfinite(distinct)):
            words[odd] = words[odd].replace("inf", "Inf").replace("nan", "NaN")
        columns.append(np.array(words, dtype=object)[which].tolist())
    return ["\t".join(row) for row in zip(*columns, strict=True)]
