"""The offer stack: supply from cheapest to dearest, and what the limits did to its dispatch."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.stack import OfferStack
from ..clearing import Clearing
from ..text import dollars, megawatts
from .stack_slices import offer_slices
from .theme import ACCENT, CONGESTION, ENERGY, NEUTRAL, faded, hover, literal, new_figure

_STYLES: dict[str, dict[str, Any]] = {
    "Cleared": {"color": ENERGY},
    "Constrained on": {"color": CONGESTION},
    "Constrained off": {
        "color": CONGESTION,
        "pattern": {"shape": "/", "size": 6, "fgcolor": CONGESTION, "bgcolor": faded(CONGESTION, 0.12)},
    },
    "Not cleared": {"color": faded(NEUTRAL, 0.4)},
}
_NAMED_UP_TO = 4
_OUTLINED_UP_TO = 150
_BARS_UP_TO = 1500


def stack_figure(clearing: Clearing, stack: OfferStack) -> go.Figure:
    """Bars rise from below the lowest price, so that free and negative offers can be seen."""
    slices, generation = offer_slices(clearing, stack), clearing.summary["generation_mw"]
    supply, bids = slices[~slices["bid"]], slices[slices["bid"]][::-1]
    must_run = max(generation - supply["mw"][supply["cleared"]].sum(), 0.0)
    supply = supply.assign(end=must_run + supply["mw"].cumsum())
    # The demand curve starts where the demand that takes any price ends.
    bids = bids.assign(end=generation - bids["mw"][bids["cleared"]].sum() + bids["mw"].cumsum())
    floor, ceiling = _price_axis(slices, clearing.summary["max_lmp"])

    figure = new_figure(
        460,
        barmode="overlay",
        showlegend=True,
        xaxis={"title": "Supply, cheapest first (MW)", "tickformat": ",", "rangemode": "tozero"},
        yaxis={"title": "Offer ($/MWh)", "range": [floor, ceiling]},
    )
    if must_run > 1e-6:
        figure.add_bar(
            x=[must_run / 2],
            width=[must_run],
            y=[0.04 * (ceiling - floor)],
            base=floor,
            name="Minimum output",
            marker_color=faded(ENERGY, 0.4),
            **hover([f"<b>Minimum output</b><br>{megawatts(must_run)} runs at any price"]),
        )
    outline = {"color": "rgba(255,255,255,0.45)", "width": 0.5 if len(supply) <= _OUTLINED_UP_TO else 0}
    for state, style in _STYLES.items():
        part = supply[supply["state"] == state]
        if len(part) and len(supply) > _BARS_UP_TO:
            _add_area(figure, part, state, floor)
        elif len(part):
            figure.add_bar(
                x=part["end"] - part["mw"] / 2,
                width=part["mw"],
                y=part["price"] - floor,
                base=floor,
                name=state,
                marker={**style, "line": outline},
                **hover(_texts(part)),
            )
    if len(supply) > _BARS_UP_TO:
        tops = {"x": supply["end"] - supply["mw"] / 2, "y": supply["price"].clip(upper=ceiling)}
        figure.add_scatter(**tops, mode="lines", line_width=0, showlegend=False, **hover(_texts(supply)))
        figure.update_layout(hovermode="x")
    if len(bids):
        _add_bids(figure, bids)
    # A sloped offer's last slice lies at its mean price, but its marginal MW lies at the bus's price.
    reached = np.append(must_run, supply["end"])[np.searchsorted(supply["price"], supply["lmp"])]
    supply = supply.assign(end=supply["end"].mask(supply["sloped"], reached))
    placed = pd.concat([supply, bids.assign(end=bids["end"] - bids["mw"])])
    _add_marginal(figure, placed[placed["marginal"]])
    figure.add_vline(generation, line={"color": NEUTRAL, "dash": "dash", "width": 1.5})
    figure.add_annotation(
        x=generation,
        y=1,
        yref="paper",
        xanchor="right",
        showarrow=False,
        text=f"Total output {megawatts(generation)} ",
    )
    return figure


def _price_axis(slices: pd.DataFrame, highest_price: float) -> tuple[float, float]:
    """A few very dear offers that do not clear run off the top."""
    prices = slices["price"].to_numpy()
    relevant = np.nanmax([1.0, highest_price, *prices[slices["cleared"] & ~slices["bid"]]])
    low, high = prices.min(initial=0), min(prices.max(initial=1), 2.5 * relevant)
    return float(low - 0.05 * (high - low)), float(high + 0.12 * (high - low))


def _texts(slices: pd.DataFrame) -> list[str]:
    return [
        f"<b>{literal(part['name'])}</b><br>{megawatts(part['mw'])}{' or more' * part['endless']} at "
        f"{'about ' * part['sloped']}{dollars(part['price'])}/MWh<br>{part['state']}"
        + (f"; its bus's price is {dollars(part['lmp'])}/MWh" if np.isfinite(part["lmp"]) else "")
        for part in slices.to_dict("records")
    ]


def _add_area(figure: go.Figure, slices: pd.DataFrame, state: str, floor: float) -> None:
    """The outline of the slices' bars, which is one shape for the browser to draw instead of thousands."""
    start, end, price = slices["end"] - slices["mw"], slices["end"], slices["price"]
    base, style = np.full(len(slices), floor), _STYLES[state]
    figure.add_scatter(
        x=np.column_stack([start, start, end, end]).ravel().astype(np.float32),
        y=np.column_stack([base, price, price, base]).ravel().astype(np.float32),
        name=state,
        mode="none",
        fill="toself",
        fillcolor=style["color"],
        fillpattern=style.get("pattern"),
        hoverinfo="skip",
    )


def _add_bids(figure: go.Figure, bids: pd.DataFrame) -> None:
    figure.add_scatter(
        x=np.column_stack([bids["end"] - bids["mw"], bids["end"]]).ravel(),
        y=np.repeat(bids["price"].to_numpy(), 2),
        name="Demand bids",
        mode="lines",
        line={"color": ACCENT, "width": 2.5},
        **hover(text for text in _texts(bids) for _ in range(2)),
    )


def _add_marginal(figure: go.Figure, marginal: pd.DataFrame) -> None:
    if not len(marginal):
        return
    names = [literal(name, 24) for name in marginal["name"]]
    figure.add_scatter(
        x=marginal["end"],
        y=marginal["lmp"],
        name="Marginal unit",
        mode="markers+text" if len(marginal) <= _NAMED_UP_TO else "markers",
        text=names,
        textposition="top left",
        marker={
            "symbol": "diamond",
            "size": 12,
            "color": "#FFFFFF",
            "line": {"color": "#1F2937", "width": 2},
        },
        **hover(
            f"<b>{name}</b><br>Marginal at {dollars(price)}/MWh"
            for name, price in zip(names, marginal["lmp"], strict=True)
        ),
    )
