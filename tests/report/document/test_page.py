import json
import math
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import engine
from engine.report.document import analyse, diagram, to_html, to_results
from engine.report.document.markup import cell_text
from engine.report.headings import RESULTS
from engine.report.power_headings import POWER

AWKWARD = Path(__file__).parents[2] / "data" / "awkward"
ANALYSES = "clearing", "decomposition", "residual", "growth"


class Report(HTMLParser):
    """The text and the figures of each section, and every element."""

    def __init__(self, dossier):
        super().__init__()
        self.text, self.figures, self.elements, self.section = {}, {}, [], "head"
        self.feed(to_html(dossier).decode())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag in ("header", "section"):
            self.section = dict(attributes).get("id", tag)

    def handle_data(self, data):
        if self.cdata_elem == "script" and self.elements[-1][1]:
            self.figures.setdefault(self.section, []).append(json.loads(data))
        elif self.cdata_elem not in ("script", "style"):
            self.text[self.section] = f"{self.text.get(self.section, '')} {data}"


def test_findings_come_first_and_every_analysis_has_charts(five_bus):
    report = Report(five_bus)
    assert list(report.text) == ["head", "header", "findings", *ANALYSES, "assumptions"]
    assert "Line E-D is full, so bus D pays $25.00/MWh more than bus E." in report.text["findings"]
    assert "At 963.9 MW, 63.9 MW above now" in report.text["findings"]
    assert list(report.figures) == list(ANALYSES)
    assert "laceholder" not in "".join(report.text.values())


def test_the_file_stands_alone_and_is_the_same_each_time(five_bus, pjm5):
    html, elements = to_html(five_bus), Report(five_bus).elements
    assert html.count(b"* plotly.js v") == 1
    assert html == to_html(analyse(pjm5, {}))
    addresses = [found[key] for _, found in elements for key in ("src", "href") if key in found]
    assert all(address.startswith(("#", "data:")) for address in addresses)
    [policy] = [found["content"] for _, found in elements if "http-equiv" in found]
    assert policy.startswith("default-src 'none'; script-src 'sha256-")


def test_names_add_no_element(marked_up):
    report = Report(marked_up)
    assert not {tag for tag, _ in report.elements} & {"b", "i", "u", "img"}
    assert "</title><i>case</i>" in report.text["head"]
    assert "<img src=note.png>" in report.text["assumptions"]
    assert all(name in report.text["clearing"] for name in marked_up.case.buses["name"])


@pytest.mark.parametrize("load_scale", [1, 2])
def test_placeholder_offers_are_marked_in_every_section(pjm5, load_scale):
    case = pjm5.replace(units=pjm5.units.assign(placeholder=[True, True, False, False, False]))
    dossier = analyse(case, {"load_scale": load_scale})
    report, results = Report(dossier), to_results(dossier)
    assert all("laceholder offers" in text for text in report.text.values())
    assert "The offers of 2 units are made up" in report.text["header"]
    assert results.summary["placeholder_offers"] == 2
    assert "placeholders" in results.warnings[0]


def test_a_placeholder_out_of_service_marks_nothing(pjm5):
    out = [True, False, False, False, False]
    case = pjm5.replace(units=pjm5.units.assign(placeholder=out, in_service=[not flag for flag in out]))
    assert analyse(case, {}).placeholders == 0


def test_the_assumptions_hold_the_settings_and_every_warning():
    case = engine.read_case("sample:demo").replace(notes=[f"Note {number}." for number in range(7)])
    dossier = analyse(
        case, {"model": "losses", "load_scale": 1.05, "shortage_price": 2000.0}, policy="capacity"
    )
    report = Report(dossier)
    stated = "Model with losses", "1.05", "$2,000.00/MWh", "weighted by capacity", "Nodalis 0."
    assert [
        text for text in (*stated, *to_results(dossier).warnings) if text not in report.text["assumptions"]
    ] == []
    assert "The assumptions hold 4 more notes." in report.text["findings"]
    assert "4,079.2 MW of load" in report.text["header"]
    assert "leaves out 42 of 52 rows" in report.text["clearing"]


def test_an_infeasible_case_shows_where_and_why(pjm5):
    dossier = analyse(pjm5, {"load_scale": 1.68})
    report = Report(dossier)
    assert str(dossier.error) in report.text["findings"]
    assert dossier.error.constraints["constraint"].iloc[0] in report.text["clearing"]
    assert "no prices to split" in report.text["decomposition"]
    assert list(report.figures) == ["clearing", "growth"]


def test_a_network_too_large_to_draw_says_so(five_bus, monkeypatch):
    monkeypatch.setattr(diagram, "HUGE_FROM", 5)
    assert "A network of 5 buses or more is not drawn" in Report(five_bus).text["clearing"]


@pytest.mark.parametrize(
    "name", ["two_islands", "load_cut_off", "infinite_limits", "demand_bid", "out_of_service", "dc_line"]
)
def test_awkward_cases_show_no_raw_value(name):
    report = Report(analyse(engine.read_case(AWKWARD / f"{name}.m"), {}))
    assert report.figures
    assert re.findall(r"\b(?:nan|inf|NaN|True|False)\b|-0\.0+\b", "".join(report.text.values())) == []


@pytest.mark.parametrize(
    ("value", "heading", "text"),
    [
        (1234.567, RESULTS["lmp"], "1,234.57"),
        (-1e-9, RESULTS["lmp"], "0.00"),
        (0.256, RESULTS["loading"], "25.6"),
        (math.inf, RESULTS["max_mw"], "No limit"),
        (-math.inf, POWER["derivative"], "Perfectly elastic"),
        (math.nan, POWER["gain"], "Not traced"),
        (list("abcdef"), POWER["responders"], "a, b, c, d and 2 more"),
    ],
)
def test_cells(value, heading, text):
    assert cell_text(value, heading) == text


def test_one_price_is_not_repeated_bus_by_bus(pjm5):
    report = Report(analyse(pjm5, {"load_scale": 0.5}))
    assert "every bus pays $10.00/MWh" in report.text["clearing"]
    assert "Load payment" not in report.text["clearing"]
    assert list(report.figures) == list(ANALYSES)
