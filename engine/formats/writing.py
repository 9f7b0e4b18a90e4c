"""A case as a file in each of the formats that Nodalis writes."""

from pathlib import Path

from ..case import Case
from ..errors import InputError
from ..text import listed
from .files import Written
from .json_file import write_json
from .m_writer import write_m
from .saving import write_whole
from .settings import Settings
from .tabular import write_workbook, write_zip

SUFFIXES = ".json", ".xlsx", ".zip", ".m"


def case_file(case: Case, file_name: str, settings: Settings | None = None) -> Written:
    """The suffix of the name chooses the format."""
    path = Path(file_name)
    match path.suffix.lower():
        case ".json":
            return write_json(case, settings)
        case ".xlsx":
            written = write_workbook(case)
        case ".zip":
            written = write_zip(case)
        case ".m":
            written = write_m(case, path.stem)
        case _:
            raise InputError(
                f"Cannot save a case as {path.name}: end the name in {', '.join(SUFFIXES[:-1])} or .m."
            )
    if not settings:
        return written
    left_out = f"Only JSON holds the analysis settings, so these are left out: {listed(list(settings), 12)}."
    return Written(written.data, (*written.lost, left_out))


def write_case(case: Case, path: str | Path) -> tuple[str, ...]:
    """Save to a .json, .xlsx, .zip or .m file, whole or not at all. Returns what the format cannot hold."""
    written = case_file(case, Path(path).name)
    write_whole(Path(path), written.data)
    return written.lost
