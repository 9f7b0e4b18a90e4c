"""The largest rows of a table, as horizontal bars."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from .theme import amount, hover, literal, new_figure

_MOST_BARS = 10


def ranked_figure(
    table: pd.DataFrame, label: str, parts: dict[str, tuple[str, str]], unit: str = "$/h", digits: int = 0
) -> go.Figure:
    """The rows with the largest totals. `parts` gives the name and colour of each column to stack."""
    totals = table[list(parts)].sum(axis=1)
    sizes = totals.abs()[totals.abs() >= 0.005 / 10**digits]
    top = table.loc[sizes.nlargest(_MOST_BARS).index]
    names, rows = top[label].tolist(), np.arange(len(top))
    scope = f", the largest {len(top)} of {len(sizes):,}" if len(top) < len(sizes) else ""
    figure = new_figure(
        28 * len(top) + (110 if len(parts) > 1 else 80),
        barmode="relative",
        showlegend=len(parts) > 1,
        xaxis={"title": literal(unit) + scope, "fixedrange": True, "showgrid": True},
        yaxis={
            "tickvals": rows,
            "ticktext": [literal(name, 28) for name in names],
            "autorange": "reversed",
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    )
    for part, (name, colour) in parts.items():
        texts = (
            f"<b>{literal(who)}</b><br>{name}: {literal(amount(value, unit, digits))}"
            for who, value in zip(names, top[part], strict=True)
        )
        figure.add_bar(y=rows, x=top[part], name=name, orientation="h", marker_color=colour, **hover(texts))
    return figure
