"""Files that PyPSA writes give the prices and cost of its own optimisation."""

import copy
import functools
import io
import logging

import h5py
import pandas as pd
import pytest

from engine import InputError
from engine.formats.foreign import parse_foreign, pypsa_branches, recognise
from tests.formats.foreign.helpers import assert_mutations_are_handled, folder_files, noted, outcome, read

pytestmark = pytest.mark.filterwarnings("ignore")


def ring():
    return copy.deepcopy(_ring())


@functools.cache
def _ring():
    """Two voltage levels. The line Nord-Süd is full, so every impedance shows in the prices."""
    import pypsa

    logging.getLogger("pypsa").setLevel(logging.ERROR)
    n = pypsa.Network()
    n.add("Bus", ["Nord", "Süd", "NA"], v_nom=220, x=[8, 9, 10], y=50, country="DE")
    n.add("Bus", ["Town", "Mill"], v_nom=110)
    ends = {"bus0": ["Nord", "Nord", "Town"], "bus1": ["Süd", "NA", "Mill"]}
    n.add("Line", ["a", "b", "c"], **ends, x=[6, 28, 5], r=1, s_nom=[170, 900, 900], s_max_pu=0.7)
    n.add("Transformer", ["t", "u"], bus0=["Süd", "NA"], bus1=["Town", "Mill"], x=0.12, s_nom=[400, 300])
    units = {"bus": ["Nord", "Süd", "Mill"], "marginal_cost": [10, 30, 45], "carrier": ["coal", "gas", "oil"]}
    n.add("Generator", ["Coal", "Gas", "Oil"], p_nom=600, **units)
    n.add("Load", ["d", "e"], bus=["Town", "Süd"], p_set=[220, 120])
    return n


def network(n):
    n.add("Transformer", "shift", bus0="Nord", bus1="Town", x=0.2, s_nom=150, tap_ratio=1.06, phase_shift=2)
    n.add("Transformer", "low", bus0="NA", bus1="Town", x=0.2, b=0.05, s_nom=90, tap_ratio=0.9, tap_side=1)
    n.add(
        "Line",
        "typed",
        bus0="NA",
        bus1="Süd",
        type="Al/St 240/40 2-bundle 220.0",
        length=90,
        num_parallel=2,
        s_nom=400,
    )
    n.add("Line", "off", bus0="Nord", bus1="Süd", x=1, s_nom=999, active=False)
    n.add("Line", "angle", bus0="Nord", bus1="Süd", x=90, s_nom=999, v_ang_max=0.7)
    n.add("TransformerType", "own", s_nom=80, vsc=12, vscr=3, tap_neutral=1, tap_step=2, phase_shift=1)
    n.add(
        "Transformer", "kind", bus0="Süd", bus1="Mill", type="own", tap_position=4, num_parallel=2, s_nom=80
    )
    n.add("ShuntImpedance", "shunt", bus="Town", g=0.001)


def offers(n):
    n.generators["marginal_cost_quadratic"] = [0.01, 0.02, 0.03]
    n.add("Generator", "Wind", bus="Mill", p_nom=100, p_max_pu=0.35)
    n.add("Generator", "Must", bus="NA", p_nom=100, p_min_pu=0.2, marginal_cost=90)
    n.add("Generator", "Bid", bus="Town", p_nom=50, p_min_pu=-1, p_max_pu=0, marginal_cost=70)
    n.add("Generator", "Sink", bus="Nord", p_nom=30, sign=-1, marginal_cost=-25)
    n.add("Generator", "Kilowatts", bus="Town", p_nom=9000, sign=0.001, marginal_cost=0.02)
    n.add("Generator", "Held", bus="NA", p_nom=50, p_set=17, marginal_cost=80)
    n.add("Generator", "Off", bus="Town", p_nom=500, active=False)
    n.add("Load", ["gone", "feeds"], bus="Mill", p_set=11, active=[False, True], sign=[-1, 1])


def steps(n):
    n.add("Generator", "Two", bus="Town", p_nom=100, marginal_cost={0: 0, 0.5: 12, 1: 50})
    n.add("Generator", "Three", bus="Mill", p_nom=60, marginal_cost={0: 0, 0.2: 5, 0.7: 15, 1: 70})


def links(n):
    n.add("Link", "ahead", bus0="Nord", bus1="Town", p_nom=20, efficiency=0.9, marginal_cost=2)
    n.add("Link", "back", bus0="Mill", bus1="Nord", p_nom=30, p_min_pu=-0.5, efficiency=0.8)
    n.add("Bus", ["p", "q", "r"], v_nom=400, carrier="DC")
    n.add(
        "Line", ["pq", "qr", "pr"], bus0=[*"pqp"], bus1=[*"qrr"], r=[1, 2, 4], x=[9, 1, 1], s_nom=[99, 99, 9]
    )
    n.add("Link", ["in", "out"], bus0=["Nord", "r"], bus1=["p", "Süd"], p_nom=80, p_min_pu=-1)


def storage(n):
    values = {"p_nom": 40, "max_hours": 4, "efficiency_dispatch": 0.9, "state_of_charge_initial": 25}
    n.add("StorageUnit", "Battery", bus="Town", marginal_cost=3, standing_loss=0.1, **values)
    n.add("StorageUnit", "Dam", bus="Mill", inflow=12, cyclic_state_of_charge=True, **values)
    n.add(
        "Store", "Tank", bus="Süd", e_nom=100, e_initial=30, e_min_pu=0.1, marginal_cost=4, standing_loss=0.2
    )


def series(n):
    n.set_snapshots(pd.date_range("2030-03-01", periods=3, freq="h"))
    n.add("Generator", "Sun", bus="Town", p_nom=80, p_max_pu=pd.Series([0.4, 1, 0], n.snapshots))
    n.loads_t.p_set["d"] = [260, 10, 10]
    n.generators_t.marginal_cost["Gas"] = [34, 1, 1]
    n.lines_t.s_max_pu["a"] = [0.6, 1, 1]


def periods(n):
    n.snapshots = pd.MultiIndex.from_product([[2030, 2040], [0]])
    n.investment_periods = [2030, 2040]
    ages = {"build_year": [2040, 2000, 2020], "lifetime": [30, 30, 30]}
    n.add("Generator", ["Later", "Retired", "Now"], bus="Town", p_nom=[70, 50, 20], marginal_cost=1, **ages)


def saved_both_ways(n, folder):
    n.export_to_csv_folder(folder / "grid")
    n.export_to_netcdf(folder / "grid.nc")
    return folder_files(folder / "grid"), {"grid.nc": (folder / "grid.nc").read_bytes()}


def solved(n, **options):
    assert n.optimize(log_to_console=False, **options)[0] == "ok"
    return n.objective, n.buses_t.marginal_price.iloc[0].to_dict()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return saved_both_ways(ring(), tmp_path_factory.mktemp("pypsa"))


@pytest.mark.parametrize("add", [network, offers, steps, links, storage, series, periods])
def test_the_result_is_that_of_optimize(add, tmp_path):
    n = ring()
    add(n)
    uploads = saved_both_ways(n, tmp_path)
    cost, prices = solved(n, snapshots=n.snapshots[:1], multi_investment_periods=add is periods)
    assert max(prices.values()) - min(prices.values()) > 10
    for files in uploads:
        case = parse_foreign(files, "grid")
        # HiGHS solves a quadratic program with a small regularisation.
        assert outcome(case) == (
            pytest.approx(cost, rel=1e-8),
            pytest.approx(prices, abs=2e-3 if add is offers else 1e-6),
        )
        assert noted(case, "3 snapshots, and only the first is read: 2030-03-01") == (add is series)


def test_a_solved_network_keeps_its_capacities_and_commitment(tmp_path):
    n = ring()
    n.add(
        "Generator",
        ["New", "Dear"],
        bus="Town",
        p_nom=5,
        p_nom_extendable=True,
        p_nom_max=60,
        capital_cost=[4, 99],
    )
    n.add(
        "Generator",
        ["On", "Idle"],
        bus="Mill",
        p_nom=50,
        p_min_pu=0.6,
        committable=True,
        marginal_cost=[5, 80],
    )
    solved(n)
    for files in saved_both_ways(n, tmp_path):
        case = parse_foreign(files, "grid")
        assert case.units.tail(4)[["min_mw", "max_mw"]].to_numpy().tolist() == [
            [0, 60],
            [0, 0],
            [30, 50],
            [0, 0],
        ]
        assert outcome(case)[0] == pytest.approx(n.statistics.opex().sum())
        assert noted(case, "capital costs are not in the prices: generators New and generators Dear")


def test_names_areas_fuels_and_positions_are_kept(plain):
    for files in plain:
        case = parse_foreign(files, "grid")
        assert case.buses.loc[1, ["bus", "area", "x", "y", "base_kv"]].tolist() == ["Süd", "DE", 9, 50, 220]
        assert case.units.loc[1, ["name", "fuel"]].tolist() == ["Gas", "gas"]


def test_no_costs_odd_ids_and_parts_left_out(tmp_path):
    n = ring()
    n.generators["marginal_cost"] = 0.0
    n.generators["ramp_limit_up"] = 0.1
    n.add("Bus", ["01", "1", "1.5"])
    n.add("Link", "chp", bus0="01", bus1="1", bus2="1.5", p_nom=1)
    n.add("GlobalConstraint", "co2", constant=5)
    for files in saved_both_ways(n, tmp_path):
        case = parse_foreign(files, "grid")
        assert case.units.price.isna().all()
        assert case.buses.name.tolist()[-3:] == ["01", "1", "1.5"]
        assert all(noted(case, words) for words in ("ramp", "more than two buses", "global constraints"))


def test_a_standard_type_without_pypsa_needs_its_impedance_in_the_file(tmp_path, monkeypatch):
    n = ring()
    network(n)
    files = saved_both_ways(n, tmp_path)[0]
    wanted = parse_foreign(files, "grid").branches.reactance_pu.tolist()
    monkeypatch.setattr(pypsa_branches, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"lines typed: .*calculate_dependent_values"):
        parse_foreign(files, "grid")
    n.calculate_dependent_values()
    case = parse_foreign(saved_both_ways(n, tmp_path)[0], "grid")
    assert case.branches.reactance_pu.tolist() == pytest.approx(wanted)


def test_scenarios_are_refused(tmp_path):
    n = ring()
    n.set_scenarios({"low": 0.5, "high": 0.5})
    n.export_to_netcdf(tmp_path / "grid.nc")
    with pytest.raises(InputError, match="several scenarios"):
        read((tmp_path / "grid.nc").read_bytes())


def test_a_folder_in_any_encoding_and_with_any_path(plain):
    wanted = outcome(parse_foreign(plain[0], "grid"))
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        files = {
            f"../../{name}": data.decode().replace("\n", "\r\n").encode(encoding)
            for name, data in plain[0].items()
        }
        assert outcome(parse_foreign(files, "grid")) == wanted
    assert recognise({name: data for name, data in plain[0].items() if "network" not in name}) == "PyPSA CSV"


@pytest.mark.parametrize("kind", ["link", "storage", "virtual", "huge"])
def test_netcdf_reads_no_other_file_and_no_huge_array(plain, kind, tmp_path):
    other = tmp_path / "other.h5"
    with h5py.File(other, "w") as file:
        file["sizes"] = [1.0, 2.0, 3.0]
    upload = tmp_path / "grid.nc"
    upload.write_bytes(plain[1]["grid.nc"])
    with h5py.File(upload, "a") as file:
        if kind == "link":
            file["generators_p_max_pu"] = h5py.ExternalLink(str(other), "sizes")
        elif kind == "storage":
            file.create_dataset("generators_p_max_pu", (3,), "f8", external=[(str(other), 0, 24)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((3,), "f8")
            layout[:] = h5py.VirtualSource(str(other), "sizes", (3,))
            file.create_virtual_dataset("generators_p_max_pu", layout)
        else:
            file.create_dataset("generators_p_max_pu", (10**11,), "f8", chunks=(1000,))
    with pytest.raises(InputError, match=r"not followed|not opened|than the limit"):
        read(upload.read_bytes())


def test_a_damaged_netcdf_file_and_another_hdf5_file_are_explained(plain):
    with pytest.raises(InputError, match="cannot be read as PyPSA netCDF"):
        read(plain[1]["grid.nc"][:-2000])
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file["buses/table"] = [1]
    with pytest.raises(InputError, match=r"HDF5.*export_to_netcdf"):
        read(buffer.getvalue())


def test_a_workbook_is_refused(tmp_path):
    ring().export_to_excel(tmp_path / "grid.xlsx")
    with pytest.raises(InputError, match=r"PyPSA workbook.*export_to_netcdf"):
        read((tmp_path / "grid.xlsx").read_bytes())


def test_mutations_end_in_a_case_or_an_input_error(plain):
    assert_mutations_are_handled({name: data for name, data in plain[0].items() if name.endswith(".csv")}, 60)
