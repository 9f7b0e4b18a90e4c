"""Our own format: it holds everything, and a file of each version keeps opening."""

import json
import random
from pathlib import Path

import pytest

import engine
from engine.formats import open_case, parse_files
from engine.formats.json_file import VERSION, write_json
from engine.formats.settings import from_query, to_query
from tests.markets import assert_same_case

SAVED = Path(__file__).parents[1] / "data" / "saved"
SETTINGS = {
    "model": "losses",
    "load_scale": 0.9,
    "policies": [{"policy": "independent", "reference": "bus:2"}],
    "pattern": "weights:2=1, 3=2",
    "buses": [4, 5],
}


def saved(**changes):
    return json.loads(write_json(engine.read_case("sample:pjm5")).data) | changes


def opened(content):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    return parse_files({"grid.txt": data})


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_file_of_each_version_opens_whole(version):
    found = open_case(SAVED / f"version_{version}.json")
    assert found.settings == SETTINGS
    assert engine.clear(found.case).buses.lmp.tolist() == pytest.approx(
        [15.83, 23.68, 26.7, 35, 10], abs=0.005
    )
    stored, again = json.loads((SAVED / f"version_{version}.json").read_bytes()), write_json(found.case).data
    assert json.loads(again)["tables"] == stored["tables"]


def test_a_round_trip_is_exact_and_strict():
    case = engine.read_case("sample:demo")
    names = ['say "hi"', "=1+1", "<b>", "NaN", "1e5", "a\nb", "Łódź \U0001f50c", " "]
    units = case.units.assign(name=(names * 20)[: len(case.units)])
    units.loc[0, "max_mw"] = float("inf")
    case = case.replace(units=units, notes=["A note."], base_mva=1 / 3, contingencies={"branch": [2, 3]})
    data = write_json(case, SETTINGS).data
    json.loads(data, parse_constant=pytest.fail)
    assert_same_case(opened(data).case, case)
    assert opened(data).settings == SETTINGS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_again_by_an_editor(encoding):
    text = json.dumps(saved(name="Réseau"), ensure_ascii=False, indent=1, sort_keys=True)
    assert opened(text.replace("\n", "\r\n").encode(encoding)).case.name == "Réseau"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(version=VERSION + 1), "Upgrade Nodalis"),
        (saved(version="1"), "version must be a whole number"),
        (saved(setings={}), "no field 'setings'"),
        (saved(settings={"load_scale": -1}), "load_scale must be a number, 0 or more, but is -1"),
        (saved(settings={"colour": 1}), "no setting 'colour'"),
        (saved(tables={"buses": [{"bus": 1, "load": 5}]}), "buses: there is no column 'load'"),
        (saved(tables={"buses": [{"bus": 1, "load_mw": True}]}), "row 1: load_mw cannot be true or false"),
        (saved(tables={"buses": [{"bus": 1}, {"bus": [2]}]}), "row 2: bus cannot be a list"),
        (saved(tables={"buses": [{"bus": n} for n in range(100_001)]}), "the limit is 100,000"),
        (saved(name="\ud800"), "half of a"),
        (b'{"format": "nodalis",\n "version": 1,', "line 2, column 15: it ends too early"),
        (b'{"format": "nodalis", "name": "a", "name": "b"}', "'name' twice"),
        (b'{"format": "nodalis", "notes": ' + b"[" * 100_000, "nested more than"),
        (b'{"buses": []}', "in no format that Nodalis reads"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(engine.InputError) as raised:
        opened(content)
    assert message in str(raised.value)


def test_mutations_end_in_a_case_or_a_clear_error():
    rng, data = random.Random(0), (SAVED / "version_1.json").read_text("utf-8")
    pieces = ["null", "true", "[]", "{}", '"x"', "-1", "1e999", "9" * 400, "NaN", '"inf"', "0.5", ",", ""]
    outcomes = set()
    for _ in range(200):
        words = data.replace(",", " ,").replace("}", " }").split(" ")
        words[rng.randrange(len(words))] = rng.choice(pieces)
        try:
            outcomes.add(type(opened(" ".join(words).encode()).case))
        except engine.InputError:
            outcomes.add(engine.InputError)
    assert outcomes == {engine.Case, engine.InputError}


def test_settings_survive_a_url():
    assert from_query(to_query(SETTINGS) | {"utm_source": "mail"}) == SETTINGS
