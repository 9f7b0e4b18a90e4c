"""Offers cut into slices that each have one price and one fate, so that they can be stacked."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ..analysis.stack import OfferStack
from ..case import column
from ..clearing import Clearing

_SLICES_IN_ALL, _MOST_PER_STEP = 1000, 30
_THINNEST_MW = 1e-6


def offer_slices(clearing: Clearing, stack: OfferStack) -> pd.DataFrame:
    """One row per slice, cheapest first, with its `mw`, mean `price` and `state`.

    A step is cut at its dispatch, at its output in merit order and at zero, below which it is a
    `bid`. A `sloped` one is cut further. An `endless` slice stands for one with no bound. `marginal`
    marks the slice that ends at the dispatch of a marginal step.
    """
    offers = stack.offers
    intercepts, slopes = (column(clearing.case, "units", name) for name in ("price", "slope"))
    sloped_steps = int((offers["to_price"] > offers["from_price"]).sum())
    parts = int(np.clip(_SLICES_IN_ALL // max(sloped_steps, 1), 1, _MOST_PER_STEP))
    reach = max(clearing.summary["generation_mw"] / 4, 1.0)
    rows = []
    for step in offers.to_dict("records"):
        dispatch, sloped = step["cleared_to_mw"], step["to_price"] > step["from_price"]
        low = step["from_mw"] if np.isfinite(step["from_mw"]) else dispatch - reach
        high = step["to_mw"] if np.isfinite(step["to_mw"]) else dispatch + reach
        intercept, slope = step["from_price"], 0.0
        in_merit = dispatch - step["out_of_merit_mw"]
        cuts = [low, high, dispatch, in_merit, 0.0]
        if sloped:
            intercept, slope = intercepts[step["unit"] - 1], slopes[step["unit"] - 1]
            cuts += [*np.linspace(low, high, parts + 1)]
        for start, end in pairwise(sorted(cut for cut in cuts if low <= cut <= high)):
            if end - start < _THINNEST_MW:
                continue
            middle = (start + end) / 2
            price, below = intercept + slope * middle, middle < dispatch
            cleared = below == (middle > 0)
            state = "Cleared" if cleared else "Not cleared"
            if below != (middle < in_merit):
                state = "Constrained on" if cleared else "Constrained off"
            endless = (end == high != step["to_mw"]) or (start == low != step["from_mw"])
            edge = end if dispatch >= low + _THINNEST_MW else start
            marginal = step["marginal"] and abs(edge - dispatch) < _THINNEST_MW
            flags = middle < 0, cleared, sloped, endless, marginal
            rows.append((step["name"], state, end - start, price, step["lmp"], *flags))
    kinds = {
        **dict.fromkeys(("name", "state"), "str"),
        **dict.fromkeys(("mw", "price", "lmp"), "float"),
        **dict.fromkeys(("bid", "cleared", "sloped", "endless", "marginal"), "bool"),
    }
    slices = pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
    return slices.sort_values(["price", "cleared"], ascending=[True, False], kind="stable", ignore_index=True)
