"""The most severe scenarios of a study, as bars."""

import numpy as np
import plotly.graph_objects as go

from ..analysis.studies.result import Study
from .study_findings import HEADINGS, RANKINGS, leading
from .theme import ACCENT, CONGESTION, NEUTRAL, amount, hover, literal, new_figure

_MOST_BARS = 12


def ranking_figure(study: Study, by: str) -> go.Figure:
    """Loads are drawn from the present load, so a bar to the left is load that cannot be served."""
    ranking, table = RANKINGS[by], leading(study, by)
    heading = HEADINGS[ranking.value]
    table = table[~np.isinf(table[ranking.value])]
    digits = heading.digits or 0
    is_load = heading.unit == "MW"
    top = table[(np.arange(len(table)) < _MOST_BARS) | ((table.index == 0) & is_load)]
    origin = study.summary["present_mw"] if is_load else 0.0
    values, rows = top[ranking.value], np.arange(len(top))
    scope = f", the first {_MOST_BARS} of {len(table):,}" if len(top) < len(table) else ""
    amounts = [literal(amount(value, heading.unit, digits)) for value in values]
    low, high = min([origin, *values]), max([origin, *values])
    room = 0.2 * (high - low) or 1.0
    figure = new_figure(
        28 * len(top) + 100,
        showlegend=False,
        margin={"t": 28},
        xaxis={
            "title": literal(f"{heading.label} ({heading.unit}){scope}"),
            "range": [low - room * (low < origin), high + room],
            "tickformat": ",~f",
            "fixedrange": True,
            "showgrid": True,
            "zeroline": False,
        },
        yaxis={
            "tickvals": rows,
            "ticktext": [literal(name, 46) for name in top["scenario"]],
            "autorange": "reversed",
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    )
    is_short = (values < origin - 1e-6) & is_load
    figure.add_bar(
        y=rows,
        x=values - origin,
        base=origin,
        orientation="h",
        marker_color=np.where(top.index == 0, NEUTRAL, np.where(is_short, CONGESTION, ACCENT)),
        text=[f"{round(value, digits) + 0.0:,.{digits}f}" for value in values],
        textposition="outside",
        cliponaxis=False,
        **hover(
            f"<b>{literal(name)}</b><br>{text}" for name, text in zip(top["scenario"], amounts, strict=True)
        ),
    )
    figure.add_vline(origin, line={"color": NEUTRAL, "width": 1})
    label = "Present load" if is_load else "Base case"
    figure.add_annotation(x=origin, y=1, yref="paper", yanchor="bottom", text=label, showarrow=False)
    return figure
