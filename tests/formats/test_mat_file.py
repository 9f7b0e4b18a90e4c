"""Saved variables: files that SciPy, PYPOWER and Octave write, results, bounds and damage."""

import io
import random
import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from pypower.api import case14, ext2int, ppoption, rundcopf, savecase
from scipy import sparse

from engine import InputError, read_case
from engine.case import SCHEMA
from engine.formats.m_file import parse_m_file, read_fields
from engine.formats.mat_file import is_mat_file, parse_mat_file
from engine.formats.mat_level4 import is_level4, read_level4
from engine.formats.mat_level5 import read_level5
from tests.markets import DATA, awkward

HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"
FROM_MATLAB = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
IEEE14 = read_case("sample:ieee14")
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def saved(variables, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


def opened(data):
    assert is_mat_file(data)
    return parse_mat_file(data, "grid.mat")


def same_tables(a, b):
    return a.base_mva == b.base_mva and all(a.table(name).equals(b.table(name)) for name in SCHEMA)


def element(kind, content):
    return struct.pack("<2I", kind, len(content)) + content + bytes(-len(content) % 8)


def array(kind, shape, content=b"", name=b""):
    flags, sizes = struct.pack("<2I", kind, 0), struct.pack("<2i", *shape)
    return element(14, element(6, flags) + element(5, sizes) + element(1, name) + content)


def compressed(content):
    packed = zlib.compress(content)
    return struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"mpc": case14()}, {}),
        ({"grid": case14(), "other": {"a": 1}}, {"do_compression": True}),
        ({"a": {**case14(), "baseMVA": 1}, "mpc": case14()}, {}),
        (case14(), {}),
        (case14(), {"format": "4"}),
        ({**case14(), "gen": sparse.csc_array(case14()["gen"])}, {"format": "4"}),
        ({"mpc": {**case14(), "gen": sparse.csc_array(case14()["gen"]), "baseMVA": np.uint8(100)}}, {}),
        ({"mpc": {**case14(), "branch": case14()["branch"] + 0j, "internal": {"Y": 1j}}}, {}),
    ],
)
def test_ways_to_save_a_case(variables, options):
    case = opened(saved(variables, **options))
    assert same_tables(case, IEEE14)
    assert (case.name, case.notes) == ("grid", ())


def test_version_1_variables_have_no_angle_limits():
    old = {name: case14()[name] for name in ("baseMVA", "bus", "gen", "branch", "gencost")}
    old["gen"], old["branch"][:, 11:] = old["gen"][:, :10], 25
    assert same_tables(opened(saved(old)), IEEE14)


@pytest.mark.parametrize("container", [object, str])
def test_names_in_cells_or_in_a_matrix_of_characters(container):
    names = ["Zürich", "北京", *(f"Bus {k}" for k in range(12))]
    mpc = {**case14(), "bus_name": np.array(names, dtype=container)}
    assert opened(saved({"mpc": mpc})).buses.name.tolist() == names


def test_the_extension_survives_a_mat_file():
    fields = read_fields((DATA / "written_v1.m").read_text(), "grid.m")
    assert same_tables(opened(saved({"mpc": fields})), read_case(DATA / "written_v1.m"))


@pytest.mark.parametrize("file", ["result_v7.mat", "result_text.mat"])
def test_results_that_octave_saved(file):
    """MATPOWER 8.1's rundcopf of awkward/interface.m, without objects. The text file has its callbacks."""
    case = opened((DATA / file).read_bytes())
    assert same_tables(case, awkward("interface"))
    assert "earlier run" in case.notes[0]


def test_a_result_that_pypower_saved(tmp_path):
    savecase(str(tmp_path / "result.mat"), rundcopf(case14(), ppoption(VERBOSE=0, OUT_ALL=0)))
    case = opened((tmp_path / "result.mat").read_bytes())
    assert case.units.equals(IEEE14.units)
    assert case.branches.equals(IEEE14.branches)
    assert case.notes == ("The file holds the solution of an earlier run, which is ignored.",)


def test_a_result_in_a_m_file():
    text = (DATA / "awkward" / "triangle.m").read_text() + "mpc.bus(:, 14:17) = 25; mpc.branch(:, 21) = 0;"
    case = parse_m_file(text.encode(), "result.m")
    assert same_tables(case, awkward("triangle"))
    assert "earlier run" in case.notes[0]


def test_objects_functions_and_vast_sparse_matrices_are_stepped_over():
    mpc = {**case14(), "A": sparse.csc_array(([1.0], ([0], [0])), shape=(10**8, 1000))}
    others = array(16, (1, 1), b"any bytes", b"f") + array(3, (1, 1), b"any bytes", b"om")
    case = opened(
        saved({"mpc": mpc}) + others + element(14, element(6, bytes([17, *[0] * 7])) + element(1, b"s"))
    )
    assert case.notes == ("User-defined constraints (A) are ignored.",)


def internal_case():
    ppc = case14()
    ppc["bus"][:, 0] *= 10
    ppc["gen"], ppc["gencost"] = ppc["gen"][::-1].copy(), ppc["gencost"][::-1].copy()
    ppc["gen"][:, 0] *= 10
    ppc["branch"][:, :2] *= 10
    ppc["gen"][1, 7] = ppc["branch"][4, 10] = 0
    return ppc, ext2int(ppc)


def test_internal_numbering_is_undone():
    external, internal = internal_case()
    case = opened(saved({"mpc": internal}))
    assert same_tables(case, opened(saved({"mpc": external})))
    assert "internal numbering" in case.notes[0]


@pytest.mark.parametrize(("field", "column"), [("bus", 2), ("gen", 8), ("branch", 5), ("gencost", 5)])
def test_an_edit_in_internal_numbering_is_not_dropped(field, column):
    internal = internal_case()[1]
    internal[field][2, column] += 1
    with pytest.raises(InputError, match="int2ext"):
        opened(saved({"mpc": internal}))


@pytest.mark.skipif(not FROM_MATLAB.exists(), reason="SciPy was installed without its test data")
def test_matlabs_own_files_read_as_scipy_reads_them():
    compared = 0
    for kind in ("double", "matrix", "minus", "multi", "onechar", "string", "unicode"):
        for path in FROM_MATLAB.glob(f"test{kind}_[4-7].[1-5]*.mat"):
            data = path.read_bytes()
            theirs = scipy.io.loadmat(path)
            for name, value in (read_level4 if is_level4(data) else read_level5)(data).items():
                np.testing.assert_array_equal(value, theirs[name])
                compared += 1
    assert compared > 20


def nested(depth):
    content = array(6, (0, 0))
    for _ in range(depth - 1):
        content = array(1, (1, 1), content)
    return HEADER + array(1, (1, 1), content, b"deep")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "version 7.3.*-v7"),
        (b"Octave-1-L\0", "binary format.*-v7"),
        (
            b"# name: r\n# type: scalar struct\n# length: 2\n# name: om\n# type: object\n",
            "fields om and raw",
        ),
        (HEADER, "no variables"),
        (saved({"x": 1, "y": 2}), "no bus table, only x and y"),
        (saved({"a": case14(), "b": case14()}), r"several cases \(a and b\)"),
        (saved({"mpc": {**case14(), "bus": case14()["bus"] + 1j}}), "bus: it must be a matrix of numbers"),
        (saved({"mpc": case14()})[:-50], "ends inside a variable"),
        (saved({"mpc": case14()}, do_compression=True)[:-1] + b"?", "cannot be unpacked"),
        (nested(32), "no bus table"),
        (nested(33), "more than 32 deep"),
        (b"# name: c\n# type: cell\n# rows: 1\n# columns: 1\n" * 40, "more than 32 deep"),
        (HEADER + compressed(struct.pack("<2I", 14, 500_000_001)), "500 MB"),
        (HEADER + compressed(struct.pack("<2I", 14, 64) + bytes(20_000_000)), "size that it declares"),
        (HEADER + array(6, (10**5, 10**5), name=b"bus"), "500 MB"),
        (HEADER + array(5, (10**5, 10**5), name=b"bus"), "500 MB"),
        (HEADER + array(1, (10**5, 10**5), name=b"names"), "more than 1,000,000"),
        (struct.pack("<5I", 0, 0, 2**31, 0, 4) + b"bus\0", "500 MB"),
        (b"# name: bus\n# type: matrix\n# rows: 99999\n# columns: 99999\n", "500 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_spend_no_memory(data, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            opened(data)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "data",
    [b"", bytes(200), b"PK\x03\x04" + bytes(200), b"\x89HDF\r\n\x1a\n" + bytes(200), b"# name: x\nbus,Pd\n"]
    + [("bus,Pd\n" * 40).encode(code) for code in ("utf-8", "utf-16", "utf-16-be", "utf-32-le", "utf-32-be")],
    ids=lambda data: repr(data[:8]),
)
def test_other_files_are_not_taken_for_mat_files(data):
    assert not is_mat_file(data)


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data))
        # Tags and sizes are the small whole numbers at multiples of four bytes.
        tags = [k for k in range(at - at % 4, min(at + 400, len(data) - 4), 4) if data[k] and not data[k + 3]]
        at = rng.choice(tags) if tags and rng.random() < 0.7 else at
        number = struct.pack("<I", rng.choice([*range(20), 255, 0x806, 0x10001, 2**31 - 1, 2**32 - 1]))
        piece = rng.choice([number, number, rng.randbytes(1), b"9", b"-", b"\n", b""])
        data[at : at + (len(piece) or rng.choice((1, 8, 64)))] = piece
    return bytes(data)


def originals():
    mpc = {**internal_case()[1], "bus_name": np.array(list("abcdefghijklmn"), dtype=object)}
    mpc["gen"] = sparse.csc_array(mpc["gen"])
    return {
        "v4": saved({**case14(), "gen": sparse.csc_array(case14()["gen"])}, format="4"),
        "v6": saved({"mpc": mpc}),
        "v7": zlib.decompress((DATA / "result_v7.mat").read_bytes()[136:]),
        "text": (DATA / "result_text.mat").read_bytes(),
    }


@pytest.mark.parametrize("kind", ["v4", "v6", "v7", "text"])
@pytest.mark.filterwarnings("error")
def test_damaged_files_end_in_a_case_or_an_input_error(kind, count=120):
    rng, original, cases = random.Random(3), originals()[kind], 0
    for _ in range(count):
        data = damaged(original, rng)
        try:
            case = parse_mat_file(HEADER + compressed(data) if kind == "v7" else data, "grid.mat")
        except InputError as error:
            assert error.problems or "grid" in error.message
        else:
            cases += 1
            assert case.buses.load_mw.notna().all()
    assert 0 < cases < count


def test_a_result_lacks_the_costs_of_dc_lines_out_of_service():
    lines, costs = np.zeros((2, 17)), np.array([[2, 0, 0, 2, 7, 0]])
    lines[:, :3] = [[1, 2, 0], [1, 3, 1]]
    order = {"state": "e", "dcline": {"status": {"on": 2, "off": 1}}}
    case = opened(saved({"result": {**case14(), "dcline": lines, "dclinecost": costs, "order": order}}))
    assert case.table("dc_lines").price.tolist() == [0, 7]
    assert "taken as 0" in case.notes[0]
