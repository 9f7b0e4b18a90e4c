"""A day that can be settled on paper."""

from engine import Case


def small_day(**changes):
    """Loads of 50, 100 and 80 MW. In hour 2, Coal trips and Wind gives 15 MW of its 20."""
    tables = {
        "buses": [{"bus": 1, "load_mw": 100}],
        "units": [
            {"name": "Coal", "bus": 1, "max_mw": 150, "price": 20, "owner": "Old", "fuel": "coal"},
            {"name": "Gas", "bus": 1, "max_mw": 150, "price": 50, "owner": "Old", "fuel": "gas"},
            {"name": "Wind", "bus": 1, "max_mw": 20, "price": 0, "owner": "New", "fuel": "wind"},
        ],
        "hours": [{"hour": hour, "load_scale": scale} for hour, scale in enumerate((0.5, 1.0, 0.8), 1)],
        "unit_hours": [{"unit": 3, "hour": 2, "max_mw": 20, "actual_max_mw": 15}],
        "unit_outages": [{"unit": 1, "from_hour": 2, "to_hour": 2}],
    }
    return Case("small", **tables | changes)


RESERVES = {
    "reserve_zones": [{"name": "All", "spinning_mw": 10}],
    "reserve_offers": [{"unit": 2, "spinning_mw": 30, "spinning_price": 3}],
}
