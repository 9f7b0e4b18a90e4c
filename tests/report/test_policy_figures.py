import numpy as np
import pandas as pd
import pytest

from engine import clear, decompose, read_case
from engine.analysis.comparison import Comparison
from engine.report import policy_figures
from engine.report.policy_findings import comparison_sentences, limit_finding


@pytest.fixture(scope="module")
def comparison():
    clearing = clear(read_case("sample:demo"), "losses")
    policies = {"<b>load</b>": "load", "generation": "generation", "independent": "independent"}
    return Comparison(clearing, {label: decompose(clearing, how) for label, how in policies.items()})


def test_the_notable_buses_include_the_extremes_and_those_asked_for(comparison):
    prices, rows = comparison.clearing.buses["lmp"], policy_figures.notable_buses(comparison, 8)
    assert (len(rows), rows[0], rows[-1]) == (8, prices.idxmax(), prices.idxmin())
    assert comparison.ranked_buses()["bus"][0] in comparison.clearing.buses["bus"][rows].tolist()
    other = next(row for row in prices.index if row not in rows)
    assert set(policy_figures.notable_buses(comparison, 8, [other])) == {*rows, other}


def test_stacked_components_add_up_to_the_price_mark(comparison):
    *bars, mark = policy_figures.components_figure(comparison.policies["independent"], [7, 2, 30]).data
    assert sum(bar.y for bar in bars) == pytest.approx(mark.y)
    assert mark.y.tolist() == comparison.clearing.buses["lmp"][[7, 2, 30]].tolist()


def test_each_policy_is_a_series_with_an_inert_name(comparison):
    bars = policy_figures.policies_figure(comparison, "loss", [7, 2]).data
    assert bars[0].name == "&lt;b&gt;load&lt;/b&gt;"
    for bar, decomposition in zip(bars, comparison.policies.values(), strict=True):
        assert bar.y.tolist() == decomposition.buses["loss"][[7, 2]].tolist()


def test_each_policys_bar_adds_up_to_the_shared_total(comparison):
    buses = comparison.clearing.buses
    path = comparison.path(buses["bus"][0], buses["bus"][40], 50)
    for figure, total in (
        (policy_figures.path_figure(path), 50 * (buses["lmp"][40] - buses["lmp"][0])),
        (policy_figures.one_price_figure(comparison, 40), buses["lmp"][40]),
    ):
        *bars, line = figure.data
        assert [*sum(bar.x for bar in bars), *line.x] == pytest.approx([total] * 5)


def test_the_heat_map_adds_up_to_the_congestion_component(comparison):
    decomposition = comparison.policies["generation"]
    cells = policy_figures.limit_heat_map(decomposition.factors()["congestion_by_limit"], [9, 3]).data[0].z
    assert cells.sum(axis=0) == pytest.approx(decomposition.buses["congestion"][[9, 3]].to_numpy())


def test_many_limits_share_a_row_of_the_heat_map():
    shares = pd.DataFrame({"bus": [1, 2], "name": ["A", "B"], **{f"L{k}": [k, -k / 2] for k in range(30)}})
    figure = policy_figures.limit_heat_map(shares, [0, 1])
    assert figure.layout.yaxis.ticktext[::12] == ("L29", "18 other limits")
    assert np.sum(figure.data[0].z, axis=0).tolist() == [435, -217.5]
    assert limit_finding(shares).endswith("from -$14.50/MWh at bus B to $29.00/MWh at bus A.")


def test_a_payout_without_a_binding_limit_is_explained(comparison):
    clearing = clear(read_case("sample:ieee14"), "losses")
    assert clearing.constraints.empty
    free = Comparison(clearing, {how: decompose(clearing, how) for how in ("load", "independent")})
    assert "No limit binds" in comparison_sentences(free)[1]
    assert "No limit binds" not in comparison_sentences(comparison)[1]
