"""Zips are unpacked within bounds, and files are written whole."""

import io
import random
import struct
import tracemalloc
import zipfile

import pytest

from engine.errors import InputError
from engine.formats.archive import pack, unpack
from engine.formats.saving import write_whole


def with_field(data, offset, layout, value):
    """The zip with one field of its first directory entry changed."""
    changed = bytearray(data)
    struct.pack_into(layout, changed, data.index(b"PK\x01\x02") + offset, value)
    return bytes(changed)


def test_litter_is_skipped():
    litter = ["__MACOSX/grid/._a.csv", "grid/.DS_Store", "grid/~$a.xlsx", "grid/", "Thumbs.db"]
    files = {"grid\\a.csv": b"1", "./é.csv": b"2"} | dict.fromkeys(litter, b"")
    assert unpack(pack(files), "a.zip") == {"grid/a.csv": b"1", "./é.csv": b"2"}


def test_refusals_name_their_cause():
    small = pack({"a.csv": b"bus\n1\n"})
    bzipped = io.BytesIO()
    with zipfile.ZipFile(bzipped, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.csv", "bus")
    for data, cause in [
        (with_field(small, 24, "<I", 500_000_001), "500 MB"),
        (with_field(small, 8, "<H", 1), "password"),
        (small[:-30], "damaged"),
        (bzipped.getvalue(), "Deflate"),
        (pack({str(k): b"" for k in range(2001)}), "2,000 files"),
        (pack({"a/b": b"", "a\\b": b""}), "two files"),
    ]:
        with pytest.raises(InputError, match=cause):
            unpack(data, "a.zip")


def test_a_false_size_is_not_inflated():
    data = with_field(pack({"a.csv": bytes(30_000_000)}), 24, "<I", 10)
    tracemalloc.start()
    with pytest.raises(InputError, match="damaged"):
        unpack(data, "a.zip")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


def test_a_mutated_zip_gives_its_content_or_an_error():
    data, rng, refused = pack({"a.csv": b"bus\n1\n" * 9}), random.Random(1), 0
    for _ in range(3000):
        changed = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(data))] = rng.randrange(256)
        try:
            assert set(unpack(bytes(changed), "a.zip").values()) <= {b"bus\n1\n" * 9}
        except InputError:
            refused += 1
    assert refused > 1000


def test_a_failed_write_leaves_nothing(tmp_path):
    write_whole(tmp_path / "new" / "a.csv", b"1")
    with pytest.raises(InputError, match="Cannot save"):
        write_whole(tmp_path / "new", b"2")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.csv", "new"]
