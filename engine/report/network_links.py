"""The lines of the network figure: branches, DC lines, flows and binding limits.

Many lines share one trace, so the number of traces does not grow with the case.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..arrays import Indices, Matrix, Vector
from ..case import Case, column, labels, positions
from ..clearing import Clearing
from ..text import dollars, megawatts
from .theme import ACCENT, CONGESTION, NEUTRAL, faded, hover, literal

Trace: TypeAlias = dict[str, Any]

CROWDED_FROM = 500
"""From this many buses the figure uses WebGL, and a binding line needs a mark to be found."""

BRANCH = "Branch"
"""The name of the traces of ordinary branches."""

_MOST_ARROWS = 600
_FLOWS_WRITTEN_UP_TO = 11
_WIDTHS = (1.0, 1.8, 2.8, 4.2)
_NO_FLOW = 1e-6


@dataclass(frozen=True)
class Links:
    """The two ends of each branch or DC line, and where along it its arrow goes."""

    start: Matrix
    end: Matrix
    middle: Matrix

    @classmethod
    def of(cls, case: Case, table: str, xy: Matrix) -> "Links":
        first, second = positions(case, table, "from_bus"), positions(case, table, "to_bus")
        low, high = np.minimum(first, second), np.maximum(first, second)
        pairs = pd.Series(low).groupby(low * len(xy) + high)
        share = ((pairs.cumcount() + 1) / (pairs.transform("size") + 1)).to_numpy()[:, None]
        return cls(xy[first], xy[second], xy[low] + share * (xy[high] - xy[low]))

    def lines(self, rows: Indices, name: str, legend: bool = True, **line: Any) -> list[Trace]:
        if not len(rows):
            return []
        gaps = np.full((len(rows), 2), np.nan)
        points = np.stack([self.start[rows], self.end[rows], gaps], axis=1).reshape(-1, 2)
        style = {"mode": "lines", "line": line, "hoverinfo": "skip", "showlegend": legend}
        return [{**coordinates(points), "name": name, **style}]

    def arrows(self, rows: Indices, flows: Vector, texts: list[str], **marker: Any) -> list[Trace]:
        """Plotly turns a marker clockwise from north. A line with no flow gets a dot."""
        if not len(rows):
            return []
        along = (self.end[rows] - self.start[rows]) * np.sign(flows[rows])[:, None]
        marker["angle"] = np.degrees(np.arctan2(along[:, 0], along[:, 1])).round()
        marker["symbol"] = np.where(np.abs(flows[rows]) > _NO_FLOW, "arrow", "circle").tolist()
        marker["line"] = {"width": 0}
        style = {"mode": "markers", "marker": marker, "showlegend": False, **hover(texts)}
        # Never WebGL, which draws a texture for every angle and can hold few of them.
        return [{"type": "scatter", **coordinates(self.middle[rows]), "name": "Flows", **style}]

    def diamonds(self, rows: Indices, texts: list[str]) -> Trace:
        """A mark beside the arrow of each binding line."""
        outline = {"color": "#FFFFFF", "width": 1.5}
        return {
            **coordinates(0.75 * self.start[rows] + 0.25 * self.end[rows]),
            "name": "Binding marks",
            "mode": "markers",
            "marker": {"symbol": "diamond", "size": 12, "color": CONGESTION, "line": outline},
            "showlegend": False,
            **hover(texts),
        }


def coordinates(points: Matrix) -> Trace:
    return {"x": points[:, 0].astype(np.float32), "y": points[:, 1].astype(np.float32)}


def as_shape(lines: Trace) -> dict[str, Any]:
    """A trace from `Links.lines` as one SVG path, which draws far faster than WebGL lines with no GPU."""
    ends = np.column_stack([lines["x"], lines["y"]]).reshape(-1, 6)[:, :4]
    path = "".join("M{:.5f},{:.5f}L{:.5f},{:.5f}".format(*line) for line in ends.tolist())
    return {"type": "path", "path": path, "layer": "below", "line": lines["line"]}


def plain_links(case: Case, xy: Matrix, weight: float) -> list[Trace]:
    """The lines of a case that has not been cleared. `weight` scales every width."""
    links, live = Links.of(case, "branches", xy), column(case, "branches", "in_service")
    dc_lines = np.flatnonzero(column(case, "dc_lines", "in_service"))
    return [
        *_out_of_service(links, np.flatnonzero(~live)),
        *links.lines(np.flatnonzero(live), BRANCH, False, color=faded(NEUTRAL, 0.7), width=1.6 * weight),
        *Links.of(case, "dc_lines", xy).lines(dc_lines, "DC line", color=ACCENT, width=2.5, dash="dash"),
    ]


def flow_links(clearing: Clearing, xy: Matrix, weight: float) -> tuple[list[Trace], list[Trace]]:
    """The traces that go below the buses, and those that stay visible above a crowd of them."""
    links, table = Links.of(clearing.case, "branches", xy), clearing.branches
    flows, live, binding = (table[name].to_numpy() for name in ("flow_mw", "in_service", "binding"))
    size = np.sqrt(np.abs(flows) / max(np.abs(flows).max(initial=0), _NO_FLOW))
    grade = np.minimum((size * len(_WIDTHS)).astype(int), len(_WIDTHS) - 1)
    banded = np.isin(np.arange(len(flows)), list(_interface_notes(clearing))) & live
    below = [
        *_out_of_service(links, np.flatnonzero(~live)),
        *links.lines(np.flatnonzero(banded), "Binding interface", color=faded(CONGESTION, 0.3), width=11),
    ]
    for number, width in enumerate(_WIDTHS):
        rows = np.flatnonzero(live & (grade == number))
        below += links.lines(rows, BRANCH, False, color=faded(NEUTRAL, 0.6), width=width * weight)

    free = np.flatnonzero(live & ~binding)
    free = free[np.lexsort((-size[free], ~banded[free]))[:_MOST_ARROWS]]
    sizes = ((7 + 6 * size[free]) * max(weight, 0.85)).round(1)
    below += links.arrows(free, flows, _branch_texts(clearing, free), color=NEUTRAL, size=sizes)

    full = np.flatnonzero(binding)
    texts = _branch_texts(clearing, full)
    above = [
        *_dc_lines(clearing, xy),
        *links.lines(full, "Binding limit", color=CONGESTION, width=max(4 * weight, 3)),
        *links.arrows(full, flows, texts, color=CONGESTION, size=17),
    ]
    if len(xy) >= CROWDED_FROM and len(full):
        above.append(links.diamonds(full, texts))
    if 0 < len(table) <= _FLOWS_WRITTEN_UP_TO and len(xy) <= 2 * _FLOWS_WRITTEN_UP_TO:
        above.append(_written_flows(links, np.flatnonzero(live), flows))
    return below, above


def fault_links(case: Case, xy: Matrix, limits: pd.DataFrame) -> list[Trace]:
    """The branches of the limits that make a case infeasible, each with a mark that names its limit."""
    interfaces, members = (positions(case, "interface_terms", name) for name in ("interface", "branch"))
    notes: defaultdict[int, list[str]] = defaultdict(list)
    for limit in limits.to_dict("records"):
        element = limit["element"] - 1
        for row in members[interfaces == element] if limit["kind"] == "interface" else [element]:
            notes[row] += [f"<b>{literal(limit['constraint'])}</b>", f"Limit: {megawatts(limit['limit_mw'])}"]
    links, rows = Links.of(case, "branches", xy), np.array(list(notes), np.intp)
    return [
        *links.lines(rows, "Limit at fault", color=CONGESTION, width=4),
        links.diamonds(rows, ["<br>".join(lines) for lines in notes.values()]),
    ]


def _written_flows(links: Links, rows: Indices, flows: Vector) -> Trace:
    across, up = (links.end[rows] - links.start[rows]).T
    # Each label takes the side of its line that faces away from the middle of the diagram.
    east = links.middle[rows, 0] >= links.middle[:, 0].mean()
    rises = across * up > 0
    sides = {
        "top center": abs(up) < abs(across) / 3,
        "middle right": (abs(across) < abs(up) / 3) & east,
        "middle left": abs(across) < abs(up) / 3,
        "bottom right": rises & east,
        "top left": rises,
        "top right": east,
    }
    return {
        **coordinates(links.middle[rows]),
        "name": "Flows in MW",
        "mode": "markers+text",
        "marker": {"size": 12, "color": "rgba(0,0,0,0)"},
        "text": [megawatts(round(abs(flow), 1)) for flow in flows[rows].tolist()],
        "textposition": np.select(list(sides.values()), list(sides), "bottom left").tolist(),
        "textfont": {"size": 11},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _out_of_service(links: Links, rows: Indices) -> list[Trace]:
    return links.lines(rows, "Out of service", color=faded(NEUTRAL, 0.5), width=1, dash="dot")


def _branch_texts(clearing: Clearing, rows: Indices) -> list[str]:
    case, notes, texts = clearing.case, _interface_notes(clearing), []
    ends = positions(case, "branches", "from_bus"), positions(case, "branches", "to_bus")
    after_outage = clearing.constraints[clearing.constraints["kind"] == "post_outage"]
    outages = after_outage.groupby("element")["outage"].agg(list)
    for row, branch in zip(rows, clearing.branches.iloc[rows].to_dict("records"), strict=True):
        lines = [
            f"<b>Line {literal(branch['name'])}</b>",
            _flow_text(case, branch["flow_mw"], ends[0][row], ends[1][row]),
        ]
        if np.isfinite(branch["loading"]):
            lines.append(f"{branch['loading']:.0%} of its {megawatts(branch['limit_mw'])} rating")
        if branch["losses_mw"] > _NO_FLOW:
            lines.append(f"{megawatts(branch['losses_mw'])} lost")
        if branch["binding"]:
            lines += [f"Full on loss of {literal(outage)}" for outage in outages.get(row + 1, [])[:3]]
            lines.append(f"Binding: shadow price {dollars(branch['shadow_price'])}/MWh")
        texts.append("<br>".join(lines + notes.get(int(row), [])))
    return texts


def _flow_text(case: Case, flow: float, start: int, end: int) -> str:
    if abs(flow) <= _NO_FLOW:
        return "No flow"
    source, sink = (literal(labels(case).buses[bus]) for bus in ((start, end) if flow > 0 else (end, start)))
    return f"{megawatts(abs(flow))} from {source} to {sink}"


def _dc_lines(clearing: Clearing, xy: Matrix) -> list[Trace]:
    case, table = clearing.case, clearing.dc_lines
    links, rows = Links.of(case, "dc_lines", xy), np.flatnonzero(table["in_service"])
    flows, names = table["flow_mw"].to_numpy(), labels(case).dc_lines
    starts, ends = positions(case, "dc_lines", "from_bus"), positions(case, "dc_lines", "to_bus")
    texts = [
        f"<b>DC line {literal(names[row])}</b><br>{_flow_text(case, flows[row], starts[row], ends[row])}"
        for row in rows
    ]
    return [
        *links.lines(rows, "DC line", color=ACCENT, width=2.5, dash="dash"),
        *links.arrows(rows, flows, texts, color=ACCENT, size=13),
    ]


def _interface_notes(clearing: Clearing) -> dict[int, list[str]]:
    """Lines of hover text for each branch, by its row, that is part of a binding interface."""
    table = clearing.interfaces.to_dict("records")
    notes: defaultdict[int, list[str]] = defaultdict(list)
    terms = (positions(clearing.case, "interface_terms", name).tolist() for name in ("interface", "branch"))
    for interface, branch in zip(*terms, strict=True):
        if (part := table[interface])["binding"]:
            notes[branch] += [
                f"Part of interface {literal(part['name'])}, which binds at {megawatts(part['flow_mw'])}",
                f"Its shadow price is {dollars(part['shadow_price'])}/MWh",
            ]
    return dict(notes)
