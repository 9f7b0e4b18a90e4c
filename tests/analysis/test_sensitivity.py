"""Appendix A of Orfanogianni and Gross (2007), against central differences."""

import numpy as np
import pytest

from engine import InputError, clear, read_case, sensitivity
from engine.report.policy_findings import sensitivity_finding
from tests.markets import awkward, edited, small

STEP = 1e-2


@pytest.mark.parametrize("model", ["dc", "losses"])
@pytest.mark.parametrize("sample", ["six_bus", "demo", "pjm5"])
@pytest.mark.parametrize("varied", ["offer", "limit", "load"])
def test_rates_match_central_differences(sample, model, varied):
    case = read_case(f"sample:{sample}")
    clearing = clear(case, model)
    marginal = (clearing.units["status"] == "marginal") & case.units["price"].notna()
    table, row, name, key = {
        "offer": ("units", marginal.idxmax(), "price", marginal.idxmax() + 1),
        "limit": ("branches", clearing.constraints["element"][0] - 1, "rating_mw", 1),
        "load": ("buses", 3, "load_mw", case.buses["bus"][3]),
    }[varied]
    result = sensitivity(clearing, **{varied: key})
    up, down = (
        clear(edited(case, table, row, **{name: case.table(table)[name][row] + step}), model)
        for step in (STEP, -STEP)
    )
    assert result.summary["holds_for"] > STEP
    for table, value, rate in (
        ("buses", "lmp", "lmp_change"),
        ("units", "dispatch_mw", "dispatch_change"),
        ("constraints", "shadow_price", "shadow_price_change"),
    ):
        difference = (up.tables[table][value] - down.tables[table][value]) / (2 * STEP)
        assert result.tables[table][rate].tolist() == pytest.approx(difference, abs=1e-5, rel=1e-5)


def test_a_flat_offer_moves_prices_but_not_dispatch():
    """Eq. (A4). Sundance stays marginal until bus C's price reaches Solitude's $30."""
    result = sensitivity(clear(read_case("sample:pjm5")), offer="Sundance")
    assert result.units["dispatch_change"].abs().max() == 0
    assert result.summary["holds_for"] == pytest.approx(3.301459 / 0.667942, rel=1e-5)
    assert sensitivity_finding(result).startswith(
        "Raising the offer of Sundance by 1 $/MWh moves the price most at bus D, by +1 $/MWh, and "
        "moves no unit."
    )


def test_twin_limits_rise_together():
    result = sensitivity(clear(awkward("twin_circuits")), limit="line 1-3 #2")
    assert result.units["dispatch_change"].tolist() == pytest.approx([6, -6])
    assert "rises in proportion" in result.warnings[0]


@pytest.mark.parametrize("circuits", [1, 2])
def test_a_limit_of_zero_opens_the_way_that_pays(circuits):
    clearing = clear(small([0, 50], [(1, 0, 100, 10), (2, 0, 100, 30)], [(1, 2, 0.1, 0)] * circuits))
    assert clearing.constraints["shadow_price"].tolist() == pytest.approx([20] * circuits)
    assert sensitivity(clearing, limit=1).units["dispatch_change"].tolist() == pytest.approx(
        [circuits, -circuits]
    )


def test_a_unit_that_is_not_marginal_and_a_kink():
    idle = sensitivity(clear(read_case("sample:pjm5")), offer=1)
    assert "changes no price and moves no unit" in sensitivity_finding(idle)
    tied = clear(small([30], [(1, 0, 50, 10), (1, 0, 50, 10)]))
    [note] = sensitivity(tied, offer=int(np.argmax(tied.units["dispatch_mw"])) + 1).warnings
    assert "first makes a jump: dispatch by up to 30 MW" in note
    with pytest.raises(InputError, match="no solution once the load at bus 1 rises"):
        sensitivity(clear(small([50], [(1, 0, 50, 10)])), load=1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "exactly one"),
        ({"offer": 1, "load": 1}, "exactly one"),
        ({"offer": 6}, "no unit 6"),
        ({"limit": "Line A-B"}, "Those that do are Line E-D"),
        ({"load": "F"}, "no bus F"),
    ],
)
def test_bad_questions(options, cause):
    with pytest.raises(InputError, match=cause):
        sensitivity(clear(read_case("sample:pjm5")), **options)
