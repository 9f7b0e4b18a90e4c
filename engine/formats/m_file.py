"""Find the case that a .m file defines."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath

from ..case import Case
from ..errors import InputError
from ..text import listed
from .decoding import decode
from .m_interpreter import interpret
from .m_parser import parse
from .m_syntax import CodeError
from .m_values import Value
from .matpower import case_from_fields

# Text with none of these is refused as a whole, which says more than a syntax error in its first line.
_SIGN_OF_A_CASE = re.compile(r"""\bmpc\b|[.'"]bus\b|\bbus\s*+=|\bfunction\s*+\[|\bloadcase\b""")
_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
# A statement at the start of a line, which neither a table's header nor its title would be.
_STATEMENT_OF_A_CASE = re.compile(
    r"""^[ \t]*+(?:(?:clear|clc|define_constants)[ \w]{0,80}+[;,][ \t]*+){0,3}
    (?: function\b[ \t]*+(?:\w++|\[[\w \t,]*+\])[ \t]*+=
      | [A-Za-z]\w*+\.(?:bus|bus3p|gen|branch)[ \t]*+=[ \t]*+(?:\[|\.\.\.|\w++[ \t]*+[(;])
      | [A-Za-z]\w*+\.(?:version|baseMVA)[ \t]*+=[^;\n]{1,40}+;[ \t]*+[A-Za-z]\w*+\.\w++[ \t]*+=
      | (?:baseMVA[ \t]*+=[^;\n]{1,40}+;[ \t]*+)?bus[ \t]*+=[ \t]*+\[
      | [A-Za-z]\w*+[ \t]*+=[ \t]*+(?:loadcase|struct)[ \t]*+\( )""",
    re.MULTILINE | re.VERBOSE | re.ASCII,
)
_COMMENT = re.compile(r"(?:^|[ \t])[%#].*+", re.MULTILINE)


def looks_like_m(text: str) -> bool:
    """Whether decoded text is MATLAB code that defines a case, even one that we would refuse."""
    statement = _STATEMENT_OF_A_CASE.search(text)
    if statement is None:
        return False
    # After an odd number of quotes, the line is the inside of a CSV cell.
    before = text[: statement.start()]
    return not (before.count('"') % 2 and _COMMENT.sub("", before).count('"') % 2)


def parse_m_file(data: bytes, file_name: str) -> Case:
    decoded = decode(data, file_name)
    fields = read_fields(decoded.text, file_name)
    return case_from_fields(fields, PureWindowsPath(file_name).stem or "case", decoded.guessed)


def read_fields(text: str, file_name: str) -> dict[str, Value]:
    """The fields of the MATPOWER struct that the text defines, whichever version it is written in."""
    no_case = InputError(f"{file_name} is not a MATPOWER case: it defines no bus table.")
    if not _SIGN_OF_A_CASE.search(text):
        raise no_case
    try:
        program = parse(text)
        variables = interpret(program)
    except CodeError as error:
        stop = "" if error.cause.endswith("?") else "."
        raise InputError(f"{file_name}, line {error.line}: {error.cause}{stop}") from None

    outputs = program.outputs
    if outputs and outputs[0] not in variables:
        raise InputError(f"{file_name} never sets {outputs[0]}, which its function returns.")
    if struct := case_struct({name: variables[name] for name in outputs[:1] or variables}, file_name):
        return struct

    # Version 1 returns its tables one by one, and may leave out the areas.
    order = (*_VERSION_1[:4], "gencost") if outputs[4:] == ["gencost"] else _VERSION_1
    pairs = zip(order, outputs or _VERSION_1, strict=False)
    fields = {field: variables[name] for field, name in pairs if name in variables}
    if "bus" not in fields:
        raise no_case
    return {**fields, "version": "1"}


def case_struct(variables: Mapping[str, Value], file_name: str) -> dict[str, Value] | None:
    """The one variable that is a struct with buses, or of several the one called mpc."""
    structs = {
        name: value
        for name, value in variables.items()
        if isinstance(value, dict) and ("bus" in value or "bus3p" in value)
    }
    if len(structs) > 1 and "mpc" not in structs:
        names = listed([name[:63] for name in structs])
        raise InputError(f"{file_name} defines several cases ({names}). Call the one to open mpc.")
    return structs.get("mpc") or next(iter(structs.values()), None)
