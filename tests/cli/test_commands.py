import json
import socket

import openpyxl
import pandas as pd
import pytest

from engine import SolverError
from engine.cli import main
from tests.markets import DATA

AWKWARD = DATA / "awkward"
REFUSED = {
    name: want for name, want in json.loads((AWKWARD / "expected.json").read_text()).items() if "exit" in want
}


@pytest.fixture
def run(capsys):
    def call(*words, status=0):
        assert main([str(word) for word in words]) == status
        printed = capsys.readouterr()
        assert not (printed.out if status else printed.err)
        return printed.err if status else printed.out

    return call


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_clear_prints_the_finding_first(run):
    assert run("clear", "sample:pjm5").startswith("Line E-D is full")


def test_json_is_strict_and_holds_the_promised_names(run):
    answer = strict(run("clear", AWKWARD / "out_of_service.m", "--json"))
    assert [answer["summary"][key] for key in ("cost", "load_mw", "losses_mw")] == pytest.approx(
        [2700, 150, 0]
    )
    assert {row["bus"]: row["lmp"] for row in answer["buses"]} == pytest.approx(
        {912: 50, 35: 30, 66: None, 7010: 10}
    )
    assert [(row["unit"], row["bus"]) for row in answer["units"]] == [(1, 912), (2, 7010), (3, 35)]
    assert {"constraint", "flow_mw", "limit_mw", "shadow_price"} <= set(answer["constraints"][0])
    assert any("25 MW" in warning for warning in answer["warnings"])


def test_clearing_options(run):
    answer = strict(
        run("clear", AWKWARD / "load_cut_off.m", "--load-scale", 2, "--shortage-price", 99, "--json")
    )
    assert answer["summary"]["unserved_mw"] == pytest.approx(220)


def test_check_opens_a_case_without_offers(run):
    summary = strict(run("check", AWKWARD / "no_offers.m", "--json"))["summary"]
    assert (summary["buses"], summary["load_mw"], summary["units_without_offers"]) == (3, 150, 2)
    assert "5 buses, 6 branches, 5 units, in 1 island" in run("check", "sample:pjm5")


def test_decompose_and_sensitivity(run):
    lossy = "sample:six_bus", "--model", "losses"
    answer = strict(run("decompose", *lossy, "--policy", "independent", "--reference", "bus:1", "--json"))
    elm = answer["buses"][4]
    assert [elm[key] for key in ("energy", "loss", "congestion")] == pytest.approx(
        [12.621, 1.518, 2.162], abs=1e-3
    )
    general = "--policy", "general", "--reference", "price:12", "--marginal-losses", "Ash=0.25"
    assert strict(run("decompose", *lossy, *general, "--json"))["buses"][0]["loss"] == 0.25
    assert "Line Birch-Elm" in strict(run("decompose", *lossy, "--factors", "--json"))["shift_factors"][0]
    assert "sum to zero" in run("decompose", *lossy, "--policy", "weights:1=1,2=-1", status=2)
    assert "Raising the load at bus Elm" in run("sensitivity", *lossy, "--load", 5)


def test_trace(run, tmp_path):
    answer = strict(run("trace", "sample:pjm5", "--from", 0, "--buses", "2,E", "--json"))
    assert answer["summary"]["max_load_mw"] == pytest.approx(1484.0556, abs=1e-4)
    assert [answer["segments"][3][key] for key in ("marginal_units", "binding")] == [
        ["Park City", "Brighton"],
        ["Line E-D"],
    ]
    assert [(row["bus"], row["lmp_end"]) for row in answer["prices"][:2]] == [(2, 10), (5, 10)]
    text = run("trace", "sample:pjm5", "--why", 900, "--forecast", 950, 60, "--out", tmp_path)
    assert text.startswith("At 963.9 MW, 63.9 MW above now, line A-B fills and Solitude becomes marginal.")
    assert "Sundance; Brighton" in pd.read_csv(tmp_path / "segments.csv")["marginal_units"].tolist()
    assert "Line E-D        1.000" in run("trace", "sample:pjm5", "--forecast", 900, 30)
    assert run("trace", "sample:pjm5", "--pattern", "bus:B").startswith("Bus B can take 477.3 MW")
    assert "saves $" in run("trace", "sample:pjm5", "--rating", 6, "--outage", "unit:Alta")
    assert "only 0 MW to 1,484.1 MW" in run("trace", "sample:pjm5", "--from", 1500, status=3)


def test_residual_and_equilibrium(run):
    units = strict(run("residual", "sample:three_bus", "--json"))["units"]
    assert [(row["unit"], row["derivative"]) for row in units] == [
        (1, pytest.approx(-400)),
        (2, pytest.approx(-25)),
        (3, pytest.approx(-20)),
    ]
    alta = strict(run("residual", "sample:pjm5", "--unit", 4, "--json"))["units"][0]
    assert (alta["derivative"], alta["price_impact"], alta["shape"]) == (None, 0, "perfectly elastic")
    assert run("residual", "sample:pjm5", "--unit", "Sundance").startswith("The best response of Sundance")
    assert run("residual", "sample:demo").startswith("Averne Power has the most market power")
    assert "price cap of $300/MWh" in run(
        "residual", "sample:demo", "--firm", "Averne Power", "--price-cap", 300
    )
    assert "need --unit" in run("residual", "sample:demo", "--contract", 5, status=2)
    answer = strict(run("equilibrium", "sample:four_bus", "--firms", "1,2", "--json"))
    assert (answer["summary"]["converged"], answer["units"][1]["offer_slope"]) == (
        True,
        pytest.approx(1.33732),
    )
    assert "In the Cournot equilibrium" in run("equilibrium", "sample:four_bus", "--kind", "cournot")


def test_explain_and_samples(run):
    assert "Sundance rises 0.547 MW" in run("explain", "sample:pjm5", "--bus", "B")
    moves = strict(run("explain", AWKWARD / "load_cut_off.m", "--bus", 3, "--shortage-price", 99, "--json"))[
        "moves"
    ]
    assert (moves[0]["unit"], moves[0]["cost"]) == (None, 99)
    assert "ieee118" in run("samples")


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(run, name):
    message = run("clear", AWKWARD / f"{name}.m", status=REFUSED[name]["exit"]).replace(name, "").lower()
    assert all(word in message for word in REFUSED[name]["message_names"])


def test_a_solver_that_gives_up_exits_with_4(run, monkeypatch):
    def give_up(*_):
        raise SolverError("Out of time.")

    monkeypatch.setattr("engine.clearing.result.verify", give_up)
    assert "Out of time." in run("clear", "sample:pjm5", status=4)


def test_saved_tables_keep_text_as_text(run, tmp_path):
    case = tmp_path / "named.m"
    case.write_text(
        (AWKWARD / "negative_offer.m").read_text() + "mpc.bus_name = {'=1+1'; '<b>é'; '-x'};\n", "utf-8"
    )
    run("clear", case, "--out", tmp_path / "out.xlsx")
    run("clear", case, "--out", tmp_path / "tables")

    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["buses"]
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["C2"].value) == ("=1+1", "s", pytest.approx(-10))
    buses = pd.read_csv(tmp_path / "tables" / "buses.csv")
    assert buses["name"].tolist() == ["'=1+1", "<b>é", "'-x"]
    assert buses["lmp"].tolist() == pytest.approx([-10, 30, 70])
    assert "Cannot save" in run("clear", case, "--out", case / "below_a_file", status=2)


def test_serve_refuses_a_bad_case_and_a_busy_port(run):
    assert "missing.m" in run("serve", "missing.m", status=2)
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert "Cannot listen" in run("--no-browser", "--port", busy.getsockname()[1], status=2)
