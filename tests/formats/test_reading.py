"""Files as they reach us: oddly saved, missing or damaged."""

import json
import random
import re
from pathlib import Path

import pytest

from engine import InputError, read_case
from engine.case import SCHEMA
from engine.formats import bounds, parse_case

AWKWARD = Path(__file__).parents[1] / "data" / "awkward"
EXPECTED = json.loads((AWKWARD / "expected.json").read_text())
UNREADABLE = {"falling_offer", "unknown_bus", "cut_short", "runs_a_function"}
NAMED = (AWKWARD / "typed_loosely.m").read_text() + "grid.bus_name = {'Zürich'; 'Œuvre'; 'C'};\n"


@pytest.mark.parametrize("name", sorted(UNREADABLE))
def test_awkward_files_that_are_refused(name: str) -> None:
    with pytest.raises(InputError) as refusal:
        read_case(AWKWARD / f"{name}.m")
    assert all(word in str(refusal.value) for word in EXPECTED[name]["message_names"])


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "lmp" in expected])
def test_awkward_files_that_open(name: str) -> None:
    buses = read_case(str(AWKWARD / f"{name}.m")).buses
    assert set(buses.bus[buses.in_service].astype(str)) == set(EXPECTED[name]["lmp"])


def test_edits_at_the_end_take_effect() -> None:
    case = read_case(AWKWARD / "edited_at_the_end.m")
    assert (case.buses.load_mw[2], case.branches.rating_mw[1], case.units.price[1]) == (156, 87, 33)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_ending(encoding: str, ending: str) -> None:
    case = parse_case(NAMED.replace("\n", ending).encode(encoding), r"C:\cases\grid.m")
    assert (case.name, case.base_mva) == ("grid", 100)
    assert case.buses.name.tolist() == ["Zürich", "Œuvre", "C"]
    assert case.buses.load_mw.tolist() == [0, 0, 150]
    assert len(case.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(range(256)), "not a text file"),
        (b"MATLAB 5.0 MAT-file\0\0", ".mat file"),
        (b"Dear colleague, here is the grid.", "not a MATPOWER case"),
    ],
)
def test_files_that_are_no_case(data: bytes, message: str) -> None:
    with pytest.raises(InputError, match=message):
        parse_case(data, "upload.m")


def test_paths_that_cannot_be_read(tmp_path: Path) -> None:
    (tmp_path / "empty").mkdir()
    with (tmp_path / "huge.m").open("wb") as file:
        file.truncate(bounds.MAX_FILE_BYTES + 1)
    for name, message in {
        "empty": "holds no files",
        "absent.m": "no file",
        "huge.m": "100 MB",
        "\0": "cannot",
    }.items():
        with pytest.raises(InputError, match=message):
            read_case(tmp_path / name)


def test_damaged_files_end_in_a_case_or_an_input_error() -> None:
    rng = random.Random(1)
    files = [re.findall(r"[\w.]+|\W", path.read_text()) for path in sorted(AWKWARD.glob("*.m"))]
    pieces = [
        *"[]{}();:,'=-^%~@\n",
        "NaN",
        "Inf",
        "-Inf",
        "1e308",
        "0",
        "-1",
        "0.5",
        "end",
        "[]",
        "{}",
        "...",
    ]
    opened = 0
    for _ in range(400):
        words = list(rng.choice(files))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(words))
            words[at : at + rng.choice((0, 1, 1, 5))] = [rng.choice(rng.choice((pieces, words)))]
        try:
            case = parse_case("".join(words).encode(), "damaged.m")
        except InputError as error:
            assert error.problems or "damaged.m" in error.message
        else:
            opened += 1
            assert case.buses.load_mw.notna().all()
    assert 20 < opened < 380


def test_the_manual_lists_every_column_as_the_schema_has_it() -> None:
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    words = {"None": "required", "nan": "blank", "": "blank", "True": "true", "False": "false"}
    sections = dict(re.findall(r"^### `(\w+)`\n\n.*\n\n.*\n.*\n((?:\|.*\n)+)", manual, re.MULTILINE))
    assert list(sections) == list(SCHEMA)
    for table, columns in SCHEMA.items():
        defaults = [words.get(str(c.default), str(c.default).removesuffix(".0")) for c in columns]
        rows = [
            f"| `{c.name}` | {c.unit} | {d} | {c.meaning} |" for c, d in zip(columns, defaults, strict=True)
        ]
        assert sections[table].replace("\\$", "$").splitlines() == rows
