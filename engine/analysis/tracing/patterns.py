"""Growth patterns: each bus's share of a change in total load (Li and Bo 2009, section IV)."""

import numpy as np

from ...arrays import Vector
from ...case import column
from ...clearing.market import Market
from ...errors import InputError
from ...text import listed
from ..policies import ByBus, by_bus


def growth_shares(market: Market, pattern: str | ByBus) -> tuple[Vector, list[str]]:
    """Shares that sum to 1, and a note if the user's own did not."""
    kind, _, rest = pattern.partition(":") if isinstance(pattern, str) else ("", "", "")
    kind, own = kind.strip().lower(), False
    if kind == "proportional" and not rest:
        raw, whose = market.load, "The case's loads"
    elif kind == "area":
        raw, whose = market.load * _in_area(market, rest.strip()), f"The loads of area {rest.strip()}"
    elif kind == "bus":
        raw, whose = by_bus(market.case, {rest: 1.0}, "share"), ""
    elif isinstance(pattern, str) and "=" not in pattern:
        raise InputError(
            f"There is no pattern {pattern!r}. Use proportional, area:NAME, bus:ID or ID=W,ID=W."
        )
    else:
        raw, whose, own = (
            by_bus(market.case, rest if kind == "weights" else pattern, "share"),
            "The shares",
            True,
        )
    total = float(raw.sum())
    if not total > 1e-9 * np.abs(raw).sum():
        hint = "" if own else " Name the buses that should grow instead."
        raise InputError(f"{whose} sum to {round(total, 6):g}, and a pattern needs a sum above zero.{hint}")
    scaled = own and abs(total - 1) > 1e-9
    return raw / total, [f"The shares were scaled to sum to 1 (they summed to {total:g})."] if scaled else []


def _in_area(market: Market, area: str) -> Vector:
    areas = column(market.case, "buses", "area").astype(str)
    if area not in areas:
        known = [name for name in dict.fromkeys(areas.tolist()) if name]
        raise InputError(
            f"The case has no area {area}. " + (f"It has {listed(known, 10)}." if known else "It has none.")
        )
    return np.asarray(areas == area, float)
