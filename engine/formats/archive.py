"""Zip files, in memory and within bounds. Nothing is unpacked to disk."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ..errors import InputError
from .bounds import MAX_MEMBERS, MAX_UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError, RuntimeError)
_CHUNK = 1 << 20


def unpack(data: bytes, file_name: str) -> dict[str, bytes]:
    """The files of a zip by their paths in it, without hidden and lock files. Raises InputError."""
    with _opened(data, file_name) as archive:
        files = {}
        for member in _members(archive, file_name):
            name = member.filename.replace("\\", "/")
            if name.endswith("/") or is_litter(name):
                continue
            if name in files:
                raise InputError(f"{file_name} holds two files called {name}.")
            content = io.BytesIO()
            with archive.open(member) as stream:
                # zipfile stops at the declared size, but only a read in parts bounds what it inflates.
                while chunk := stream.read(_CHUNK):
                    content.write(chunk)
            files[name] = content.getvalue()
        return files


def names(data: bytes, file_name: str = "The zip") -> list[str]:
    """The paths in a zip, without unpacking it. Raises InputError where `unpack` would refuse at once."""
    with _opened(data, file_name) as archive:
        return [member.filename.replace("\\", "/") for member in _members(archive, file_name)]


def unpacked_size(data: bytes, file_name: str) -> int:
    """The most bytes that `unpack` can give."""
    with _opened(data, file_name) as archive:
        return sum(member.file_size for member in _members(archive, file_name))


def pack(files: Mapping[str, bytes]) -> bytes:
    """A zip of the files. It holds no date, so the same files give the same bytes."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return stream.getvalue()


def is_litter(path: str) -> bool:
    """Whether this is a hidden file, a lock file or something else that a system leaves in a folder."""
    parts = [part for part in path.replace("\\", "/").split("/") if part not in (".", "..")]
    return any(
        part.startswith((".", "~$")) or part.lower() in ("__macosx", "thumbs.db", "desktop.ini")
        for part in parts
    )


@contextmanager
def _opened(data: bytes, file_name: str) -> Iterator[zipfile.ZipFile]:
    # Listing a million members would take seconds. The margin allows for zips stored inside this one.
    if data.count(b"PK\x01\x02") > 20 * MAX_MEMBERS:
        raise _too_many(file_name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except _DAMAGE:
        raise InputError(f"{file_name} is damaged or cut short. Save or copy it again.") from None


def _members(archive: zipfile.ZipFile, file_name: str) -> list[zipfile.ZipInfo]:
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise _too_many(file_name)
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"{file_name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{file_name} is protected by a password. Save it without one.")
    # zipfile puts no bound on what one read of bzip2 or LZMA data gives.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{file_name} has an unusual compression. Zip it again with the usual one, Deflate.")
    return members


def _too_many(file_name: str) -> InputError:
    return InputError(f"{file_name} holds more than the limit of {MAX_MEMBERS:,} files.")
