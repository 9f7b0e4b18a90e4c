"""Hand the files of another tool to the reader of their format."""

from collections.abc import Callable

from ...case import Case
from ...errors import InputError
from ...text import listed
from ..bounds import MAX_FILE_BYTES
from ..decoding import decode
from ..files import Files
from .draft import Draft
from .egret import read_egret
from .exchange import read_exchange, read_profiles, read_pwb
from .formats import REFUSALS, Format
from .pandapower_net import read_pandapower
from .power_models import read_power_models
from .powerworld import read_aux
from .pslf import read_epc
from .psse import read_raw, read_rawx
from .pypsa_files import csv_network, netcdf_network
from .pypsa_network import read_pypsa
from .recognition import Source, find_sources

_TEXT_READERS: dict[Format, Callable[[Draft, str], None]] = {
    Format.RAW: read_raw,
    Format.RAWX: read_rawx,
    Format.AUX: read_aux,
    Format.EPC: read_epc,
    Format.PANDAPOWER: read_pandapower,
    Format.POWER_MODELS: read_power_models,
    Format.EGRET: read_egret,
}


def parse_foreign(files: Files, name: str) -> Case:
    """The one case among the files. `name` labels it and its errors. Raises InputError if it cannot."""
    sources = find_sources(files)
    if not sources:
        raise InputError(f"{name} is not in a format of another tool that Nodalis knows.")
    if len(sources) > 1:
        found = listed([source.names[0] for source in sources])
        raise InputError(f"{name} holds several cases: {found}. Open one of them.")
    source = sources[0]
    if source.format in REFUSALS:
        raise InputError(f"{name} {REFUSALS[source.format]}")
    for member in source.names:
        if len(files[member]) > MAX_FILE_BYTES:
            raise InputError(f"{member} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")

    draft = Draft(source.format)
    try:
        _read(draft, source, files)
    except InputError as error:
        raise InputError(f"{name} cannot be read as {source.format}. {error}") from None
    except ArithmeticError:
        raise InputError(
            f"{name} cannot be read as {source.format}. A number is too large or too small to compute with."
        ) from None
    if unused := [member for member in files if member not in source.names]:
        draft.note("These files are not part of the case, and are ignored: {}.", *unused)
    return draft.case(name)


def _read(draft: Draft, source: Source, files: Files) -> None:
    own = {name: files[name] for name in source.names}
    first = source.names[0]
    if source.format is Format.PYPSA_CSV:
        read_pypsa(draft, csv_network(draft, own))
    elif source.format is Format.PYPSA_NETCDF:
        read_pypsa(draft, netcdf_network(own[first]))
    elif source.format is Format.PWB:
        read_pwb(draft, own[first])
    elif source.format is Format.CGMES:
        read_profiles(draft, [draft.decoded(decode(data, name)) for name, data in own.items()])
    else:
        _TEXT_READERS.get(source.format, read_exchange)(draft, draft.decoded(decode(own[first], first)))
