import pytest

from engine import clear, read_case, trace_load
from engine.report.findings import clearing_finding
from engine.report.market_findings import security_sentence
from engine.report.trace_findings import forecast_finding
from tests.markets import awkward, small


@pytest.mark.parametrize(
    ("case", "options", "sentence"),
    [
        (read_case("sample:pjm5"), {}, "Line E-D is full, so bus D pays $25.00/MWh more than bus E."),
        (read_case("sample:pjm5"), {"load_scale": 0.5}, "every bus pays $10.00/MWh, set by Brighton."),
        (
            read_case("sample:pjm5"),
            {"load_scale": 1.1},
            "2 limits bind, so bus D pays $25.00/MWh more than bus E.",
        ),
        (awkward("twin_circuits"), {}, "Line 1-3 #1 and Line 1-3 #2 are full, so bus 3 pays $40.00"),
        (awkward("angle_limit"), {}, "Angle limit of line 1-3 is reached"),
        (awkward("load_cut_off"), {"shortage_price": 100}, "70 MW of load goes unserved. Line 1-3 is full"),
        (small([5, 5], [(1, 0, 9, 10), (2, 0, 9, 20)]), {}, "a single price, from $10.00 to $20.00/MWh."),
        (read_case("sample:ieee14"), {"model": "losses"}, "No limit binds, but through losses bus"),
        (
            read_case("sample:six_bus"),
            {"model": "losses"},
            "Line Birch-Elm is the main cause. Losses account for $",
        ),
        (
            small(
                [0, 50],
                [(1, 0, 99, 10), (2, 0, 99, 30)],
                dc_lines={"from_bus": [1], "to_bus": [2], "max_mw": [20]},
            ),
            {},
            "DC line 1-2 is at a limit.",
        ),
        (small([0], [(1, 0, 0, 10)]), {}, "No bus has a price"),
    ],
)
def test_the_headline(case, options, sentence):
    assert sentence in clearing_finding(clear(case, **options))


def test_a_radial_grid_is_not_said_to_withstand_outages():
    assert security_sentence(clear(read_case("sample:two_bus"), n_1=True)).startswith(
        "No outage can be tested"
    )


def test_no_bus_is_least_certain_when_no_price_can_move():
    forecast = trace_load(small([50], [(1, 0, 100, 10)])).forecast(50, 1)
    assert forecast_finding(forecast).endswith("has a single price throughout its 90% band.")
