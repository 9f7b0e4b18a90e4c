"""Figures as the data that a report's script draws."""

import plotly.graph_objects as go

from .style import FONT, INK, RULE

SCRIPT = """
const config = {
  responsive: true, displaylogo: false, showSendToCloud: false, typesetMath: false, showTips: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d"],
};
const waiting = [...document.querySelectorAll(".chart")];
function drawNext() {
  const chart = waiting.shift(), figure = JSON.parse(chart.nextElementSibling.textContent);
  Plotly.newPlot(chart, figure.data, figure.layout, config).catch(() => {
    chart.textContent = "This browser could not draw the chart.";
  });
}
// One at a time, so that the text can be read meanwhile. Printing cannot wait.
(function drawInTurn() {
  if (waiting.length) { setTimeout(drawInTurn); drawNext(); }
})();
addEventListener("beforeprint", () => { while (waiting.length) drawNext(); });
"""

_AXIS = {
    "gridcolor": "#E9EDF2",
    "zerolinecolor": "#B8C1CD",
    "linecolor": RULE,
    "automargin": True,
    "title": {"standoff": 10, "font": {"size": 13}},
}
# Streamlit replaces Plotly's default template with one that only its own pages can draw.
_TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 12, "color": INK},
        "xaxis": _AXIS | {"showgrid": False},
        "yaxis": _AXIS | {"ticklabelstandoff": 4},
    }
}


def chart_json(figure: go.Figure) -> str:
    """JSON that is safe inside a script element.

    Every trace is SVG. WebGL prints blank or blurred, and needs a policy that lets scripts be made from text.
    """
    from plotly.io.json import to_json_plotly

    whole = figure.to_plotly_json()
    whole["layout"]["template"] = _TEMPLATE
    for trace in whole["data"]:
        if trace["type"] != "scattergl":
            continue
        trace["type"] = "scatter"
        marker = trace.get("marker", {})
        if "colorscale" in marker:
            # On a crowd of small buses, outlines would grey the colours.
            marker["line"] = {"width": 0}
        if marker.get("opacity") == 0:
            # An unseen line carries the same hover text as unseen markers, in one element.
            trace |= {"mode": "lines", "line": {"width": 0}}
    return str(to_json_plotly(whole, engine="json")).replace("<", r"\u003c")
