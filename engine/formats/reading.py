"""Open a case from a path, a built-in name or uploaded bytes. Formats are told apart by their content."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from ..case import Case
from ..errors import InputError
from ..text import listed
from . import foreign, tabular
from .archive import is_litter, unpack
from .bounds import MAX_FILE_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES
from .decoding import decode
from .files import Files, Opened
from .json_file import is_saved_case, load_json, parse_json
from .m_file import looks_like_m, parse_m_file
from .mat_file import is_mat_file, parse_mat_file
from .samples import read_sample

FORMATS = (
    "Excel, CSV, MATPOWER, PSS/E, PowerWorld, PSLF, pandapower, PyPSA, PowerModels, Egret and its own JSON"
)

_SAMPLE = "sample:"
_TABLE_SUFFIXES = (".csv", ".tsv")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


def read_case(source: str | Path) -> Case:
    """Open a file, a folder of tables, or the built-in case `sample:NAME`. Raises InputError if it cannot."""
    return open_case(source).case


def open_case(source: str | Path) -> Opened:
    if str(source).startswith(_SAMPLE):
        return Opened(read_sample(str(source).removeprefix(_SAMPLE)))
    path = Path(source)
    return parse_files(files_at(path), path.absolute().name if path.is_dir() else "")


def with_side_tables(case: Case, *sources: str | Path) -> Case:
    """The case with the offers, owners, coordinates, contingencies or other tables in these files."""
    for source in sources:
        case = add_uploads(case, files_at(Path(source)))
    return case


def add_uploads(case: Case, files: Files, kind: str | None = None) -> Case:
    return tabular.add_side_tables(case, _unpacked(files), kind)


def files_at(path: Path) -> Files:
    """A file, or those that lie directly in a folder."""
    try:
        path = path.expanduser()
        if not path.is_dir():
            return {path.name: _read(path)}
        inside = sorted(entry for entry in path.iterdir() if entry.is_file() and not is_litter(entry.name))
        if not inside:
            raise InputError(f"The folder {path} holds no files.")
        _check_total(f"The folder {path}", [entry.stat().st_size for entry in inside])
        return {entry.name: _read(entry) for entry in inside}
    except FileNotFoundError:
        hint = "" if path.suffix else f" A built-in case is written {_SAMPLE}NAME."
        raise InputError(f"There is no file {path}.{hint}") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "the path is not valid"
        raise InputError(f"{path} cannot be read: {reason}.") from None


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _check_total(what: str, sizes: list[int]) -> None:
    if len(sizes) > MAX_MEMBERS or sum(sizes) > MAX_UNPACKED_BYTES:
        limit = f"{MAX_MEMBERS:,} files or {MAX_UNPACKED_BYTES // 10**6} MB"
        raise InputError(f"{what} holds more than the limit of {limit}.")


def parse_case(data: bytes, file_name: str) -> Case:
    return parse_files({file_name: data}).case


def parse_files(files: Files, name: str = "") -> Opened:
    """One case: a file with any side tables, or a set of tables. No other file is ever opened."""
    name = name or (PureWindowsPath(next(iter(files))).stem if len(files) == 1 else "") or "case"
    files = _unpacked(files)
    if own := foreign.case_files(files):
        opened = Opened(foreign.parse_foreign({file_name: files[file_name] for file_name in own}, name))
    elif readers := {
        file_name: read for file_name in files if (read := _reader(file_name, files[file_name]))
    }:
        own = list(readers)
        if len(own) > 1:
            raise InputError(f"There are several cases: {listed(own, 3)}. Open one at a time.")
        opened = readers[own[0]](files[own[0]], own[0])
    else:
        return Opened(_tables(files, name))
    if beside := {file_name: data for file_name, data in files.items() if file_name not in own}:
        return Opened(tabular.add_side_tables(opened.case, beside), opened.settings)
    return opened


def _unpacked(files: Files) -> Files:
    """Each zip gives way to its files. A workbook is a zip too, but stays whole."""
    contents: dict[str, bytes] = {}
    for file_name, data in files.items():
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{file_name} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
        inside = unpack(data, file_name) if _is_archive(data) else {file_name: data}
        if not inside:
            raise InputError(f"{file_name} holds no files.")
        for member, content in inside.items():
            if member in contents:
                raise InputError(f"There are two files called {member}. Keep one of them.")
            if _is_archive(content):
                raise InputError(f"{file_name} holds another zip, {member}. Unpack it first.")
        contents |= inside
        _check_total("The upload, unpacked,", [len(content) for content in contents.values()])
    return contents


def _is_archive(data: bytes) -> bool:
    return data.startswith(_ZIP) and not tabular.is_workbook(data)


def _reader(file_name: str, data: bytes) -> Callable[[bytes, str], Opened] | None:
    """What takes this file as a whole case. None leaves it to be read as tables."""
    if is_mat_file(data):
        return lambda *file: Opened(parse_mat_file(*file))
    try:
        decoded = decode(data, file_name)
    except InputError:
        return None
    if is_saved_case(decoded.text):
        return lambda *_: parse_json(decoded, file_name)
    if file_name.lower().endswith(".m") or looks_like_m(decoded.text):
        return lambda *file: Opened(parse_m_file(*file))
    return None


def _tables(files: Files, name: str) -> Case:
    [(file_name, data), *others] = files.items()
    if not (others or tabular.is_workbook(data) or file_name.lower().endswith(_TABLE_SUFFIXES)):
        # One table is hardly ever a case, so the advice of the tables' reader would mislead.
        text = decode(data, file_name).text
        if text.lstrip().startswith(("{", "[")):
            load_json(text, file_name)
        with suppress(InputError):
            return tabular.parse_tables(files, name)
        raise InputError(
            f"{file_name} is in no format that Nodalis reads, or is damaged. It reads {FORMATS}."
        )
    return tabular.parse_tables(files, name)
