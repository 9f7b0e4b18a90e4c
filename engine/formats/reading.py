"""Open a case from a path, a built-in name or the bytes of an upload."""

from pathlib import Path

from ..case import Case
from ..errors import InputError
from .bounds import MAX_FILE_BYTES
from .m_file import parse_m_file
from .samples import read_sample

_SAMPLE = "sample:"


def read_case(source: str | Path) -> Case:
    """Open the file at a path, or the built-in case `sample:NAME`. Raises InputError if it cannot."""
    if str(source).startswith(_SAMPLE):
        return read_sample(str(source).removeprefix(_SAMPLE))
    path = Path(source)
    try:
        path = path.expanduser()
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a case file in it.")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        hint = "" if path.suffix else f" A built-in case is written {_SAMPLE}NAME."
        raise InputError(f"There is no file {path}.{hint}") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "the path is not valid"
        raise InputError(f"{path} cannot be read: {reason}.") from None
    return parse_case(data, path.name)


def parse_case(data: bytes, file_name: str) -> Case:
    """The case in the bytes of a file. The name labels the case and its errors, and is never opened."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{file_name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return parse_m_file(data, file_name)
