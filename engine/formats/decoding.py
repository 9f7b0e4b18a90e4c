"""Turn the bytes of a file into text, however an editor saved it."""

import codecs
from dataclasses import dataclass

from ..errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = {b"MATLAB ": "a binary .mat file", b"PK\x03\x04": "a workbook or a zip file"}


@dataclass(frozen=True)
class Decoded:
    """Text whose lines end in \\n. `guessed` says that it was not Unicode and Windows-1252 was assumed."""

    text: str
    guessed: bool


def decode(data: bytes, file_name: str) -> Decoded:
    """Raises InputError for a file that is empty or is not text."""
    guessed = False
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise _not_text(data, file_name) from None
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text, guessed = _as_windows_text(data), True
    if "\0" in text:
        raise _not_text(data, file_name)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS editors
    if not text or text.isspace():
        raise InputError(f"{file_name} is empty.")
    return Decoded(text, guessed)


def _as_windows_text(data: bytes) -> str:
    """Where a few such bytes were pasted into UTF-8, the rest stays UTF-8."""
    sound = data.decode("utf-8", errors="ignore")
    stray = len(data) - len(sound.encode())
    if len(sound) - len(sound.encode("ascii", errors="ignore")) <= stray:
        return data.decode("cp1252", errors="replace")
    windows = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return data.decode("utf-8", errors="surrogateescape").translate(windows)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _not_text(data: bytes, file_name: str) -> InputError:
    kind = next((kind for start, kind in _BINARY_KINDS.items() if data.startswith(start)), "not a text file")
    return InputError(f"{file_name} is {kind}.")
