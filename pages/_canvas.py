"""The element that paints a large network. Its script is `_canvas.js`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_BUTTONS = {
    "save": ("Download as a PNG", "M4 13h8M8 3v7M5 7l3 3 3-3"),
    "in": ("Zoom in", "M3 8h10M8 3v10"),
    "out": ("Zoom out", "M3 8h10"),
    "home": ("Show it all", "M2 8l6-5 6 5M4 7v6h8V7"),
    "full": ("Fullscreen", "M3 6V3h3M10 3h3v3M13 10v3h-3M6 13H3v-3"),
}
_TOOLS = "".join(
    f'<button name="{name}" title="{label}"><svg viewBox="0 0 16 16"><path d="{path}"/></svg></button>'
    for name, (label, path) in _BUTTONS.items()
)
_HTML = f"""<div class="diagram">
<canvas role="img"></canvas><div class="tools">{_TOOLS}</div><div class="tip" hidden></div>
</div>"""
_STYLE = """
.diagram { position: relative; height: 620px; color: var(--st-text-color); transition: color 1ms; }
.diagram:fullscreen { background: var(--st-background-color); }
canvas { display: block; width: 100%; height: 100%; cursor: grab; touch-action: none; }
.tools { position: absolute; top: 0; right: 0; display: flex; }
button { width: 28px; height: 26px; padding: 4px; border: 0; background: none; cursor: pointer; }
svg { fill: none; stroke: #8591a3; stroke-width: 1.7; stroke-linecap: round; stroke-linejoin: round; }
button:hover svg { stroke: #4c86e8; }
.tip { position: absolute; padding: 4px 8px; border-radius: 3px; background: #1f2937; color: #fff; }
.tip { width: max-content; max-width: 90%; font-size: 13px; white-space: pre-line; pointer-events: none; }
.tip::first-line { font-weight: 700; }
"""


def canvas(data: dict[str, Any], key: str, clicked: Callable[[int], None]) -> None:
    """`data` holds a `scene`, its `alt` text, the `ringed` row and whether it is `clickable`.

    The browser takes them up only when their `number` changes.
    """

    def on_click() -> None:
        row = st.session_state[key].get("bus")
        if isinstance(row, int) and 0 <= row < len(data["scene"]["names"]):
            clicked(row)

    # The register of components belongs to the running server, which an import may precede.
    element = st.components.v2.component("network", html=_HTML, css=_STYLE, js=_SCRIPT)
    element(key=key, data=data, on_bus_change=on_click)
