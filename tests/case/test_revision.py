"""Edits: what they change, what they carry along, and what they are refused for."""

import numpy as np
import pytest

import engine
from engine.analysis.what_if import what_if
from engine.case import SCHEMA
from engine.case.differences import differences
from engine.case.revision import Edit, Revision
from engine.report import what_if_findings as findings


def opened(name="pjm5"):
    return Revision.of(engine.read_case(f"sample:{name}"))


def changes(revision, *columns):
    return list(differences(revision)[list(columns)].itertuples(index=False, name=None))


def compared(revision):
    return what_if(engine.clear(revision.original), engine.clear(revision.case), revision.origins)


def test_tables_come_after_those_that_they_refer_to():
    order = list(SCHEMA)
    assert all(order.index(c.refers_to) < order.index(t) for t in order for c in SCHEMA[t] if c.refers_to)


def test_a_changed_cell_is_listed_and_the_original_stays():
    revision = opened().edited(Edit("branches", {5: {"rating_mw": None}}))
    assert revision.case.branches.rating_mw[5] == np.inf
    assert revision.original.branches.rating_mw[5] == 240
    assert changes(revision, "name", "column", "before", "after") == [("D-E", "rating_mw", "240", "no limit")]
    assert differences(revision.edited(Edit("branches", {5: {"rating_mw": 240}}))).empty


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (Edit("units", {2: {"min_mw": 900}}), "units, row 3: min_mw 900 is above"),
        (Edit("units", {2: {"min_mw": 900}}, removed=[0]), "units, row 3: min_mw 900 is above"),
        (Edit("units", added=[{"bus": "9", "max_mw": 5}]), "units, row 6: bus 9 is not in buses"),
        (Edit("units", added=[{"bus": "1"}]), "units, row 6: max_mw is missing"),
        (Edit("buses", {1: {"bus": "1"}}), "bus 1 is already in row 1"),
        (Edit("buses", {1: {"load_mw": "much"}}), "load_mw must be a number"),
        (Edit("buses", removed=range(5)), "the case has no buses"),
        (Edit("unit_steps", added=[{"unit": 9, "to_mw": 1, "price": 1}]), "unit 9 is not in units"),
    ],
)
def test_an_invalid_edit_names_its_row(edit, message):
    with pytest.raises(engine.InputError) as raised:
        opened().edited(edit)
    assert message in str(raised.value)


def test_a_bus_takes_its_parts_along_to_a_new_id():
    revision = opened().edited(Edit("buses", {0: {"bus": "North"}}))
    assert revision.case.units.bus.tolist()[:2] == ["North", "North"]
    assert changes(revision, "table", "before", "after") == [("buses", "1", "North")]
    assert (
        engine.clear(revision.case).buses.lmp.tolist() == engine.clear(revision.original).buses.lmp.tolist()
    )


@pytest.mark.parametrize(("table", "row"), [("units", 0), ("units", 7), ("branches", 3), ("buses", 0)])
def test_removing_a_row_clears_as_taking_it_out_of_service_does(table, row):
    removed = opened("demo").edited(Edit(table, removed=[row]))
    switched = opened("demo").edited(Edit(table, {row: {"in_service": False}}))
    one, other = (engine.clear(revision.case, shortage_price=500) for revision in (removed, switched))
    assert one.summary["cost"] == pytest.approx(other.summary["cost"])
    assert set(differences(removed).change) == {"removed"}


def test_an_interface_comes_and_goes_with_its_branches():
    revision = opened().edited(Edit("interface_terms", added=[{"interface": 1, "branch": 2}]))
    assert len(revision.case.table("interfaces")) == 1
    revision = revision.edited(Edit("branches", removed=[1]))
    assert revision.case.table("interfaces").empty
    assert "1 row of interfaces and 1 row of interface terms" in revision.effects[0]


def test_the_offer_typed_last_holds():
    stepped = opened().edited(Edit("unit_steps", added=[{"unit": 2, "to_mw": 50, "price": 7}]))
    assert np.isnan(stepped.case.units.price[1])
    assert stepped.effects == ("The new steps replace the price of unit 2.",)
    assert differences(stepped.edited(Edit("units", {1: {"price": 15}}))).empty


def test_placeholders_fill_only_gaps_and_are_marked_until_replaced():
    bare = opened().edited(Edit("units", {0: {"price": None}, 3: {"price": None}}))
    filled = bare.replaced(engine.with_placeholder_offers(bare.case))
    assert filled.case.units.price[[1, 2, 4]].tolist() == [15, 30, 10]
    assert "2 of 5 units are placeholders" in engine.clear(filled.case).warnings[0]
    typed = filled.edited(Edit("units", {0: {"price": 14}, 3: {"price": 35}}))
    assert not typed.case.warnings


def test_lifting_the_rating_is_compared_with_the_papers_prices():
    found = compared(opened().edited(Edit("branches", {5: {"rating_mw": None}})))
    assert found.buses.sort_index().lmp_change.tolist() == pytest.approx(
        [14.17, 6.32, 3.3, -5, 20], abs=0.005
    )
    assert findings.what_if_finding(found).startswith(
        "With your edits the price at bus E rises most, from $10.00 to $30.00/MWh, and the cost falls"
    )
    assert findings.congestion_sentence(found) == "No longer congested: line E-D."
    assert findings.gains_sentence(found).startswith("Brighton gains most, $12,000/h.")


def test_gains_and_losses_add_up_to_the_cost_saved_with_rows_paired_across_removals():
    revision = opened("demo").edited(
        Edit(
            "units", added=[{"bus": opened("demo").case.buses.bus[3], "max_mw": 90, "price": 1}], removed=[2]
        )
    )
    found = compared(revision)
    assert found.parties.income_change.sum() == pytest.approx(-found.summary["cost_change"], abs=0.05)
    units, before = found.units.set_index("name"), engine.clear(revision.original).units.set_index("name")
    assert units.dispatch_mw_before[before.index].tolist() == before.dispatch_mw.tolist()
    assert units.dispatch_mw_after[before.index[2]] == 0


@pytest.mark.parametrize("edit", [Edit("reserve_zone_units", removed=[0]), Edit("units", removed=[1])])
def test_a_zone_that_loses_its_last_unit_is_said_to_hold_all(edit):
    zones = {
        "reserve_zones": {"name": ["West", "All"]},
        "reserve_zone_units": {"reserve_zone": [1], "unit": [2]},
    }
    revision = Revision.of(opened().case.replace(**zones))
    assert "Reserve zone West now has no area and no listed unit" in revision.edited(edit).effects[-1]
    assert not revision.edited(Edit("reserve_zones", {0: {"spinning_mw": 5}})).effects
    narrowed = revision.edited(Edit("reserve_zone_units", added=[{"reserve_zone": 2, "unit": 1}]))
    assert narrowed.effects[0].startswith("Reserve zone All held every unit")


@pytest.mark.parametrize(
    ("table", "row", "label"),
    [
        ("hours", {"hour": 1, "load_scale": 0.5}, "Hour 1"),
        ("unit_hours", {"unit": 1, "hour": 7, "max_mw": 5}, "Alta, hour 7"),
        ("unit_outages", {"unit": 1, "from_hour": 7}, "Alta, from hour 7"),
        ("branch_outages", {"branch": 6, "from_hour": 7, "to_hour": 9}, "D-E, hours 7 to 9"),
    ],
)
def test_hourly_rows_are_known_by_their_hours(table, row, label):
    assert changes(opened().edited(Edit(table, added=[row])), "name") == [(label,)]
