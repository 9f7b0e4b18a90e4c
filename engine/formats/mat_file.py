"""Find the case in a file of saved MATLAB or Octave variables."""

from pathlib import PureWindowsPath

from ..case import Case
from ..errors import InputError
from ..text import listed
from .m_file import case_struct
from .m_values import Value
from .mat_level4 import is_level4, read_level4
from .mat_level5 import is_level5, read_level5
from .mat_text import is_octave_text, read_octave_text
from .mat_values import OBJECTS_ADVICE, SAVE_AGAIN, MatError
from .matpower import case_from_fields

_HDF5_VERSIONS = (b"\x00\x02IM", b"\x02\x00MI")


def is_mat_file(data: bytes) -> bool:
    """Whether the content is that of saved variables, in a version that we read or not."""
    return bool(_unread_kind(data)) or is_level5(data) or is_level4(data) or is_octave_text(data)


def parse_mat_file(data: bytes, file_name: str) -> Case:
    """Raises InputError if the file is damaged, is past a bound or holds no case."""
    variables = _variables(data, file_name)
    if not variables:
        raise InputError(f"{file_name} holds no variables. {OBJECTS_ADVICE}")
    struct = case_struct(variables, file_name)
    if struct is None:
        # Version 1 and PYPOWER save each field as a variable of its own.
        if "bus" not in variables:
            found = listed([name[:63] for name in variables])
            raise InputError(f"{file_name} is not a MATPOWER case: it has no bus table, only {found}.")
        struct = variables
    return case_from_fields(struct, PureWindowsPath(file_name).stem or "case")


def _variables(data: bytes, file_name: str) -> dict[str, Value]:
    if kind := _unread_kind(data):
        raise InputError(f"{file_name} is {kind}, which Nodalis cannot read. {SAVE_AGAIN}")
    try:
        if is_level5(data):
            return read_level5(data)
        if is_level4(data):
            return read_level4(data)
        if is_octave_text(data):
            return read_octave_text(data)
    except MatError as error:
        raise InputError(f"{file_name} {error}") from None
    raise InputError(f"{file_name} is not a .mat file, or its start is damaged.")


def _unread_kind(data: bytes) -> str:
    if data.startswith(b"MATLAB 7.3 MAT-file") or (
        data.startswith(b"MATLAB") and data[124:128] in _HDF5_VERSIONS
    ):
        return "a version 7.3 .mat file"
    return "in Octave's binary format" if data.startswith((b"Octave-1-L", b"Octave-1-B")) else ""
