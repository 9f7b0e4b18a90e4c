"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import engine
from engine.cli import main
from tests.markets import with_reserves

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def found(pattern):
    return [
        pytest.param(page, match, id=page.name)
        for page in PAGES
        for match in re.findall(pattern, page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    ]


@pytest.mark.parametrize(("page", "code"), found(r"^```python\n(.*?)^```"))
def test_python_examples(page, code):
    names = {}
    exec(compile(code.replace("nodalis.engine", "engine"), page.name, "exec"), names)
    assert "clear" in names or "read_case" in names


@pytest.mark.parametrize(("page", "words"), found(r"^nodalis ((?!serve)\w+ sample:[^\n]*)"))
def test_command_examples(page, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(words, comments=True)) == 0


@pytest.mark.parametrize(("page", "quoted"), found(r"^nodalis ([^\n]*)\n```\n\n> ([^\n]*)"))
def test_quoted_findings(page, quoted, capsys):
    words, finding = quoted
    main(shlex.split(words))
    assert finding.replace("\\$", "$") in capsys.readouterr().out


@pytest.mark.parametrize(("page", "link"), found(r"\]\(([\w./-]+)(?:#[\w-]+)?\)"))
def test_links(page, link):
    assert (page.parent / link).exists()


def test_every_result_column_is_defined():
    text = (ROOT / "docs" / "results.md").read_text("utf-8")
    clearing = engine.clear(engine.read_case("sample:pjm5"))
    trace, residual = engine.trace_load(clearing), engine.residual_demand(clearing)
    results = [
        clearing,
        engine.clear(with_reserves(clearing.case, 0), n_1=True, reserves=True),
        engine.settle(with_reserves(clearing.case, 0).replace(hours={"hour": [1], "load_scale": [1]})),
        engine.trace_load(clearing.case, n_1=True, overload_price=50),
        engine.explain_price(clearing, "A"),
        engine.decompose(clearing),
        engine.sensitivity(clearing, load=1),
        trace,
        trace.why(900),
        trace.forecast(900, 50),
        engine.trace_rating(clearing, 6),
        residual,
        residual.screen(),
        residual.unit(4),
        residual.firm(4),
        engine.equilibrium(clearing, "cournot"),
    ]
    for result in results:
        names = [
            *result.summary,
            *result.tables,
            *(name for table in result.tables.values() for name in table),
        ]
        stems = {name: re.sub("^competitive_|_(start|end)$", "", name) for name in names if " " not in name}
        assert [
            name for name, stem in stems.items() if f"`{name}`" not in text and f"`{stem}`" not in text
        ] == []
