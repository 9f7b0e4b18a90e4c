"""Tell the format of a file, or of a set of files, from its content."""

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass

from ...errors import InputError
from ..decoding import decode
from ..files import Files
from .formats import PYPSA_TABLES, REFUSALS, Format

_HEAD = 65_536
_STARTS = {
    b"\x98\x3a\0\0\0\0\0\0": Format.PWB,
    b"CDF\x01": Format.NETCDF3,
    b"CDF\x02": Format.NETCDF3,
    b"SQLite format 3\0": Format.SQLITE,
    b"FuP_pHyS": Format.SAV,
    **{bytes([0x80, protocol]): Format.PICKLE for protocol in range(2, 6)},
}
_PYPSA_STEMS = frozenset(
    {
        *PYPSA_TABLES,
        "network",
        "snapshots",
        "investment_periods",
        "carriers",
        "sub_networks",
        "shapes",
        "crs",
        "meta",
    }
)
_OUR_JSON = re.compile(r'"format"\s*:\s*"nodalis"')
_OUR_M = re.compile(r"^[ \t]*(function\b.*=|\w+\.(bus|baseMVA)[ \t]*=)", re.MULTILINE)
_JSON_MARKS = {
    Format.PANDAPOWER: (r'"_class"\s*:\s*"(pandapowerNet|DataFrame)"',),
    Format.RAWX: (r'"network"\s*:', r'"caseid"\s*:'),
    Format.SURGE: (r'"format"\s*:\s*"surge-json"',),
    Format.JIIDM: (r'"caseDate"\s*:', r'"voltageLevels"\s*:'),
    Format.EGRET: (r'"elements"\s*:\s*\{', r'"system"\s*:\s*\{'),
    Format.POWER_MODELS: (r'"bus"\s*:\s*\{', r'"bus_type"\s*:', r'"(gen_bus|br_x)"\s*:'),
}
_TEXT_MARKS = {
    Format.XIIDM: (r"\A\s*<", r"<(\w+:)?network\s[^<>]*schema/iidm/"),
    Format.CGMES: (r"\A\s*<", r"<rdf:RDF\s[^<>]*iec\.ch/TC57/"),
    Format.UCTE: (r"\A\s*##[CN]", r"^##N"),
    Format.CDF: (r"^BUS DATA FOLLOWS",),
    Format.EPC: (r"^[ \t]*(title|solution parameters)[ \t]*$", r"^[ \t]*bus data[ \t]*\["),
    Format.AUX: (r"^[ \t]*(DATA\b[ \t\w]{0,80}\(\s*\w+\s*,\s*\[|\w+[ \t]*\([\w:,\s]{1,9000}\)\s*\{)",),
    Format.RAW: (
        r"\A\s*(@!.*\n\s*){0,9}[01][ \t]*[, \t][ \t]*\d[\d., \t]*+(/|$)",
        r"^[ \t]*\d+[ \t]*+,?[ \t]*'|END OF BUS DATA|^[ \t]*0[ \t]*/",
    ),
}


@dataclass(frozen=True)
class Source:
    """The files that make up one case."""

    format: Format
    names: tuple[str, ...]


def recognise(files: Files) -> str | None:
    """The format of the other tool's case among these files. None if there is none, or if one is ours."""
    sources = find_sources(files)
    return sources[0].format.value if sources else None


def case_files(files: Files) -> list[str]:
    """The names of the files that belong to other tools' cases. The rest may be side tables."""
    return [name for source in find_sources(files) for name in source.names]


def find_sources(files: Files) -> list[Source]:
    """Every case among the files. Forms that cannot be read count only if there is nothing else."""
    sources = _pypsa_folders(files)
    taken = {name for source in sources for name in source.names}
    rest = [name for name in files if name not in taken]
    profiles = []
    for name in rest:
        head = _text(files[name][:_HEAD])
        if head.lstrip().startswith("{"):
            text = _text(files[name])
            if _OUR_JSON.search(text):
                return []
            found = _first_match(_JSON_MARKS, text, 0)
        elif _OUR_M.search(head):
            return []
        else:
            found = _binary_format(name, files[name]) or _first_match(_TEXT_MARKS, head, re.M | re.I)
        if found is Format.CGMES:
            profiles.append(name)
        elif found:
            sources.append(Source(found, (name,)))
            taken.add(name)
    if profiles:
        sources.append(Source(Format.CGMES, tuple(profiles)))

    others = [split_name(name)[1] for name in rest if name not in taken]
    tables = [name for name in others if name.endswith((".csv", ".xlsx"))]
    if all(
        any(name.startswith(starts) for name in tables) for starts in (("bus", "node"), ("line", "branch"))
    ):
        return []
    readable = [source for source in sources if source.format not in REFUSALS]
    return readable if readable or tables else sources


def split_name(name: str) -> tuple[str, str]:
    """The folder, and the file's own name in lower case."""
    folder, _, own = name.replace("\\", "/").rpartition("/")
    return folder, own.lower()


def _text(data: bytes) -> str:
    # A head may end inside a UTF-16 pair.
    for part in (data, data[:-2]):
        try:
            return decode(part, "").text
        except InputError:
            continue
    return ""


def _first_match(marks: dict[Format, tuple[str, ...]], text: str, flags: int) -> Format | None:
    return next((found for found in marks if all(re.search(m, text, flags) for m in marks[found])), None)


def _binary_format(name: str, data: bytes) -> Format | None:
    if data.startswith(b"\x89HDF\r\n\x1a\n"):
        return Format.PYPSA_NETCDF if b"buses_i" in data else Format.HDF5
    if data.startswith(b"PK\x03\x04"):
        return _workbook_format(_sheet_list(data))
    if name.endswith("xl/workbook.xml"):
        return _workbook_format(data[:_HEAD])
    return next((found for start, found in _STARTS.items() if data.startswith(start)), None)


def _sheet_list(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = archive.getinfo("xl/workbook.xml")
            # Only these two methods unpack no more than is asked for.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                return b""
            with archive.open(member) as file:
                return file.read(_HEAD)
    except Exception:  # zipfile raises many kinds; the reader of zips explains a broken one
        return b""


def _workbook_format(sheet_list: bytes) -> Format | None:
    sheets = set(re.findall(rb'\bname="(\w+)"', sheet_list))
    if {b"bus", b"dtypes", b"parameters"} <= sheets:
        return Format.PANDAPOWER_EXCEL
    return Format.PYPSA_EXCEL if {b"network", b"snapshots", b"buses"} <= sheets else None


def _pypsa_folders(files: Files) -> list[Source]:
    """PyPSA finds its tables by their names, but users' tables have those names too, so headers decide."""
    folders: dict[str, dict[str, str]] = defaultdict(dict)
    for name in files:
        folder, own = split_name(name)
        if re.split(r"[-.]", own)[0] in _PYPSA_STEMS:
            folders[folder][own] = name

    def has(members: dict[str, str], own: str, *columns: str) -> bool:
        header = _text(files[members[own]][:_HEAD]).partition("\n")[0] if own in members else ""
        return set(columns) <= set(re.findall(r"\w+", header))

    return [
        Source(Format.PYPSA_CSV, tuple(members.values()))
        for members in folders.values()
        if has(members, "network.csv", "pypsa_version")
        or (
            has(members, "buses.csv", "name", "v_nom")
            and has(members, "generators.csv", "name", "bus", "p_nom")
            and has(members, "lines.csv", "name", "bus0", "bus1", "s_nom")
            and has(members, "loads.csv", "name", "bus")
        )
    ]
