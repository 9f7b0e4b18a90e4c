"""Made-up offers, so that a case that has none can be explored."""

import numpy as np
import pandas as pd

from ..arrays import Mask
from .case import Case, column, positions

# $/MWh at zero output, for a fuel whose name holds one of the words.
_BY_FUEL = {
    "wind|solar|pv": 0.0,
    "hydro|water|geo": 5.0,
    "nuc|uran": 10.0,
    "coal|lignite": 25.0,
    "gas|^ng$|cc": 35.0,
    "oil|diesel|fo$": 90.0,
}
_LARGEST, _SMALLEST, _BID = 15.0, 60.0, 200.0
_RISE = 0.2


def unpriced_units(case: Case) -> Mask:
    """The units with neither a price nor steps, in service or not."""
    unpriced = np.isnan(column(case, "units", "price"))
    unpriced[positions(case, "unit_steps", "unit")] = False
    return np.asarray(unpriced)


def with_placeholder_offers(case: Case) -> Case:
    """The case with a made-up offer for each unit that has none. Every result then warns of them.

    A known fuel sets the price. Otherwise it runs from $15/MWh for the largest unit to $60 for the
    smallest. Each offer rises by a fifth up to the unit's maximum. A demand bid is worth $200/MWh.
    """
    units, unpriced = case.units, unpriced_units(case)
    size = units["max_mw"]
    rank = (size.rank(ascending=False) - 1) / max(len(units) - 1, 1)
    by_size = _LARGEST + (_SMALLEST - _LARGEST) * rank
    fuels = [units["fuel"].str.contains(words, case=False) for words in _BY_FUEL]
    price = pd.Series(np.select([size <= 0, *fuels], [_BID, *_BY_FUEL.values()], by_size)).round(2)
    units.loc[unpriced, "price"] = price
    units.loc[unpriced, "slope"] = (_RISE * price / size.where(size > 0)).fillna(0.0).round(6)
    units.loc[unpriced, "placeholder"] = True
    return case.replace(units=units)
