"""The formats that are taken as powerio reads them."""

import io
import re
import zipfile

from ...errors import InputError
from .draft import Draft
from .formats import Format
from .powerio_network import add_network
from .records import json_object

_DECLARED_ENCODING = re.compile(r"""\A(\s*<\?xml[^>]*?encoding\s*=\s*)["'][^"']*["']""")


def read_exchange(draft: Draft, text: str) -> None:
    if draft.format in (Format.SURGE, Format.JIIDM):
        json_object(text)
    add_network(draft, _xml(text) if draft.format is Format.XIIDM else text.encode())


def read_profiles(draft: Draft, texts: list[str]) -> None:
    """The profiles of one CGMES model, which powerio takes as a zip."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, text in enumerate(texts, 1):
            archive.writestr(f"profile{number}.xml", _xml(text))
    add_network(draft, packed.getvalue())


def read_pwb(draft: Draft, data: bytes) -> None:
    advice = "Save the case in PowerWorld as an auxiliary (.aux) file"
    try:
        add_network(draft, data)
    except InputError as error:
        raise InputError(f"{error} {advice}.") from None
    draft.note(
        "The PWB format is not published, so statuses, costs, DC lines and transformer bases may be missed. "
        f"{advice} to be sure of them."
    )


def _xml(text: str) -> bytes:
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError("It has a document type declaration, which can name other files. Remove that.")
    return _DECLARED_ENCODING.sub(r'\1"UTF-8"', text).encode()
