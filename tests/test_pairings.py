"""Every pairing of settings with every analysis works, or says why it does not apply."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

import engine
from engine.report import document
from tests.markets import with_reserves

SETTINGS = [
    {
        "model": model,
        "n_1": n_1,
        "overload_price": 60.0 if n_1 and short else None,
        "reserves": reserves,
        "shortage_price": short,
    }
    for model, n_1, reserves, short in product(("dc", "losses"), (False, True), (False, True), (None, 900.0))
]


@cache
def case_of(islands, is_short):
    """The five-bus system with sloped offers, alone or beside a copy and a bus with nothing at it."""
    one = engine.read_case("sample:pjm5")
    buses, units = one.buses.assign(name="", x=np.nan, y=np.nan), one.units.assign(slope=0.01, name="")
    branches = one.branches.assign(resistance_pu=one.branches.reactance_pu / 10)
    buses["load_mw"] *= 1.8 if is_short else 1.0
    if islands:
        buses = pd.concat(
            [
                buses,
                buses.assign(bus=buses.bus + 5, load_mw=one.buses.load_mw / 2),
                pd.DataFrame({"bus": [11]}),
            ]
        )
        units = pd.concat([units, units.assign(bus=units.bus + 5)])
        branches = pd.concat(
            [branches, branches.assign(from_bus=branches.from_bus + 5, to_bus=branches.to_bus + 5)]
        )
    return with_reserves(one.replace(buses=buses, units=units, branches=branches), 1, 150.0)


@pytest.mark.parametrize("islands", [False, True], ids=["one island", "three islands"])
@pytest.mark.parametrize("settings", SETTINGS, ids=lambda s: " ".join(f"{k}={v}" for k, v in s.items() if v))
def test_each_analysis(settings, islands):
    case = case_of(islands, is_short=settings["shortage_price"] is not None)
    cleared = engine.clear(case, **settings)
    summary = cleared.summary
    assert (summary["unserved_mw"] > 0) == (settings["shortage_price"] is not None)
    rents = summary["congestion_rent"] + summary["phase_shifter_rent"] + summary["loss_surplus"]
    assert summary["market_surplus"] == pytest.approx(rents, abs=1e-3)
    assert engine.explain_price(cleared, 2).summary["confirmed"]
    assert engine.sensitivity(cleared, offer=3).buses.lmp_change[:5].notna().all()
    for policy in ("load", "generation", "capacity", "marginal", "bus:2", "independent", "general"):
        split = engine.decompose(cleared, policy)
        parts = split.buses.energy + split.buses.loss + split.buses.congestion
        assert parts.tolist() == pytest.approx(cleared.buses.lmp.tolist(), nan_ok=True)
        assert split.factors()

    reason = (
        "only in the DC model"
        if settings["model"] != "dc"
        else "cannot include reserves" * settings["reserves"]
    )
    for analysis in (
        engine.trace_load,
        lambda c: engine.trace_rating(c, 6),
        engine.residual_demand,
        lambda c: engine.equilibrium(c, "cournot", firms=[3]),
    ):
        if reason:
            with pytest.raises(engine.InputError, match=reason):
                analysis(cleared)
        else:
            assert all(map(len, list(analysis(cleared).tables.values())[:1]))

    dossier = document.analyse(case, settings)
    assert not any(
        isinstance(part, document.studies.Omitted)
        for part in (dossier.prices, dossier.split, dossier.power, dossier.growth)
    )
    warnings = " ".join(document.to_results(dossier).warnings)
    assert ("Load growth uses the DC model, without" in warnings) == bool(reason)


@pytest.mark.parametrize("islands", [False, True])
@pytest.mark.parametrize(("n_1", "is_short"), list(product((False, True), repeat=2)))
def test_a_day(n_1, is_short, islands):
    case = case_of(islands, is_short).replace(hours={"hour": [1, 2], "load_scale": [0.7, 1.0]})
    settled = engine.settle(case, n_1=n_1, real_time_scale=1.02)
    assert settled.summary["imbalance"] == pytest.approx(0, abs=1e-4)
    assert settled.hours.real_time_unserved_mw.any() == is_short
