"""The engine's folders import only from those below them, and the engine stays free of Streamlit."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
MODULES = sorted(path.relative_to(ROOT) for path in (ROOT / "engine").rglob("*.py"))

# From the bottom up. "" is the public API in engine/__init__.py.
LAYERS = [
    "arrays",
    "text",
    "topics",
    "errors",
    "case",
    "formats",
    "network",
    "clearing",
    "analysis",
    "market",
    "report",
    "",
    "cli",
]
LAUNCHER = Path("engine/cli/serve.py")


def layer_of(parts):
    return parts[1] if len(parts) > 1 and parts[1] in LAYERS else ""


def imports_of(module, source):
    """Each import's line, whether it is relative, and the parts of its full name."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, False, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module.parts[: -node.level] if node.level else ()
            within = node.module.split(".") if node.module else []
            yield from (
                (node.lineno, node.level > 0, [*package, *within, alias.name]) for alias in node.names
            )


def faults_in(module, source):
    own = layer_of(module.with_suffix("").parts)
    for line, relative, parts in imports_of(module, source):
        if relative:
            allowed = parts[0] == "engine" and LAYERS.index(layer_of(parts)) <= LAYERS.index(own)
        elif parts[0] == "streamlit":
            allowed = module == LAUNCHER
        else:
            # Installed, the engine is nodalis.engine, so it can reach itself only by relative imports.
            allowed = parts[0] not in ("engine", "nodalis", "pages", "app", "tests", "benchmarks")
        if not allowed:
            yield f"{module.as_posix()}:{line} imports {'.'.join(parts)}"


def test_every_part_of_the_engine_has_a_layer():
    assert {module.with_suffix("").parts[1] for module in MODULES} - set(LAYERS) == {"__init__"}


def test_the_engine_keeps_its_import_order():
    sources = {module: (ROOT / module).read_text(encoding="utf-8") for module in MODULES}
    assert [fault for module, source in sources.items() for fault in faults_in(module, source)] == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("engine/case/case.py", "from ..formats import read_case"),
        ("engine/case/__init__.py", "from .. import network"),
        ("engine/report/export.py", "from .. import clear"),
        ("engine/errors.py", "from .case import Case"),
        ("engine/network/grid.py", "def late():\n    from ..clearing.dc import solve_dc"),
        ("engine/clearing/dc.py", "from engine.case import Case"),
        ("engine/cli/main.py", "import streamlit as st"),
        ("engine/cli/main.py", "from ...pages import clearing"),
    ],
)
def test_a_wrong_import_is_caught(module, source):
    assert len(list(faults_in(Path(module), source))) == 1
