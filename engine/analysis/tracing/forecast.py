"""What a normally distributed total load means for congestion and prices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ...arrays import Indices, Matrix, Vector
from ...case import column, labels, placeholder_warning
from ...clearing.market import Market
from ...errors import InputError
from ...text import megawatts
from . import curves
from .walk import Walk

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Forecast:
    """Probabilities of segments and of binding limits, and prices given that the load is in range."""

    summary: dict[str, Any]
    warnings: tuple[str, ...]
    segments: pd.DataFrame
    constraints: pd.DataFrame
    buses: pd.DataFrame
    untraced: float
    """The probability of a load that could be served, but lies outside the trace."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {f"forecast_{name}": getattr(self, name) for name in ("segments", "constraints", "buses")}


def forecast(
    walk: Walk,
    market: Market,
    constraints: pd.DataFrame,
    buses: Indices,
    mean: float,
    deviation: float,
    band: float,
) -> Forecast:
    if not (np.isfinite([mean, deviation]).all() and deviation > 0):
        raise InputError("A forecast needs a finite load and a standard deviation above 0.")
    if not 0 < band < 1:
        raise InputError(f"A price band must hold a probability between 0 and 1, not {band}.")
    ends = curves.ends(walk)
    z = (ends - mean) / deviation
    chance = _between(z[0], z[1])
    covered = float(chance.sum())
    if covered < 1e-6:
        traced = f"{megawatts(walk.bottom.level)} to {megawatts(walk.top.level)}"
        raise InputError(f"The forecast lies outside the traced range of {traced}.")

    likely = chance > _NEGLIGIBLE
    prices = curves.prices(walk, buses)[:, likely]
    z, weights = z[:, likely], chance[likely] / chance[likely].sum()
    # The mean of a normal variable within each segment, as a share of the way along it.
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    along = (((density[0] - density[1]) / chance[likely] - z[0]) / (z[1] - z[0])).clip(0, 1)
    summary = {
        "forecast_mw": mean,
        "deviation_mw": deviation,
        "band": band,
        "probability_below": float(ndtr((walk.bottom.level - mean) / deviation)),
        "probability_above": float(ndtr((mean - walk.top.level) / deviation)),
    }
    segments = pd.DataFrame({"segment": np.arange(1, len(chance) + 1), "from_mw": ends[0], "to_mw": ends[1]})
    by_limit = (
        pd.Series(chance[constraints["segment"] - 1], name="probability")
        .groupby(constraints["constraint"])
        .sum()
    )
    by_bus = {
        "bus": column(market.case, "buses", "bus")[buses],
        "name": [labels(market.case).buses[bus] for bus in buses],
        "expected_lmp": (weights * (1 - along)) @ prices[0] + (weights * along) @ prices[1],
        "band_low": _quantile(prices, z, (1 - band) / 2),
        "band_high": _quantile(prices, z, (1 + band) / 2),
    }
    return Forecast(
        summary,
        (*_outside(walk, summary), *placeholder_warning(market.case)),
        segments.assign(probability=chance),
        by_limit.sort_values(ascending=False, kind="stable").reset_index(),
        pd.DataFrame(by_bus),
        summary["probability_below"] * (not walk.bottom.ray)
        + summary["probability_above"] * (not walk.top.ray),
    )


def _between(low: Matrix, high: Matrix) -> Matrix:
    """The standard normal probability of a range, from the nearer tail so that it keeps its digits."""
    return np.asarray(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low)))


def _quantile(prices: Matrix, z: Matrix, share: float) -> Vector:
    """Prices need not rise with load, so bisect on the probability of all loads priced at or below p."""
    start, rise = prices[0], prices[1] - prices[0]
    first, last = z[0, :, None], z[1, :, None]
    whole = _between(first, last)
    low, high = prices.min(axis=(0, 1)), prices.max(axis=(0, 1))
    for _ in range(60):
        middle = (low + high) / 2
        crossing = np.divide(middle - start, rise, out=(middle >= start).astype(float), where=rise != 0).clip(
            0, 1
        )
        before = _between(first, first + crossing * (last - first))
        enough = np.where(rise < 0, whole - before, before).sum(axis=0) >= share * whole.sum()
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.asarray(high)


def _outside(walk: Walk, summary: dict[str, Any]) -> list[str]:
    sentences = []
    for way, stop in (("below", walk.bottom), ("above", walk.top)):
        if (chance := summary[f"probability_{way}"]) >= 5e-4:
            why = "cannot be served" if stop.ray else "was not traced"
            sentences.append(
                f"With a probability of {chance:.1%} the load is {way} {megawatts(stop.level)}, which {why}. "
                "No limit is counted as binding there, and expected prices and bands leave it out."
            )
    return sentences
