"""The check against the papers: its printed values, its verdicts and its explanations."""

import csv
import io
import json
from collections import Counter
from fractions import Fraction
from operator import neg
from pathlib import Path

import numpy as np
import pytest

from engine import read_case
from engine.report.export import to_csv
from engine.report.papers import PAPERS, check_papers, papers_finding, with_numbers, xu_baldick
from engine.report.papers.checks import Discrepancy, compared
from tests.markets import DATA, edited

CHECKS = check_papers()
REFERENCE = json.loads((DATA / "papers.json").read_text())


@pytest.mark.parametrize(("paper", "prefix"), [*zip(PAPERS, ("orfanogianni", "xu", "li"), strict=True)])
def test_every_printed_value_of_the_reference_file_is_there_with_its_computed_one(paper, prefix):
    rows = CHECKS[(CHECKS["paper"] == paper.name) & CHECKS["difference"].notna()]
    ours = np.array([[float(Fraction(row.printed)), row.computed] for row in rows.itertuples()])
    wanted = {
        (example, name): quantity
        for example in REFERENCE
        if example.startswith(prefix)
        for name, quantity in REFERENCE[example]["quantities"].items()
        if "printed" in quantity and "forward_difference" not in name
    }
    assert len(wanted) > 10
    for (example, name), quantity in wanted.items():
        # The reference file follows these signs as printed, and the check follows the definitions.
        sign = -1 if name.startswith("J_") or name.endswith("paper_sign") else 1
        for printed, computed in zip(
            np.ravel(quantity["printed"]), np.ravel(quantity["computed"]), strict=True
        ):
            assert (abs(ours - [printed, sign * computed]) < [1e-12, 1e-5]).all(axis=1).any(), (example, name)


def test_no_difference_is_unexplained_and_the_docs_have_the_counts():
    text = (Path(__file__).parents[2] / "docs" / "papers.md").read_text("utf-8")
    differing = CHECKS[CHECKS["verdict"] != "Agrees"]
    assert "Unexplained" not in set(differing["verdict"])
    assert (differing["explanation"] != "").all()
    for verdict, count in Counter(differing["verdict"]).items():
        assert f"| {verdict} | {count} |" in text
    for _, rows in CHECKS.groupby("paper"):
        assert f"| {len(rows)} | {(rows['verdict'] == 'Agrees').sum()} |" in text


@pytest.mark.parametrize(
    ("printed", "computed", "options", "verdict"),
    [
        ("1.20", 1.204, {}, "Agrees"),
        ("1.20", 1.206, {}, "Unexplained"),
        ("1.2", 1.206, {}, "Agrees"),
        ("1.2", 1.206, {"digits": 2}, "Unexplained"),
        ("-1/3", -0.3333, {"exact": True}, "Unexplained"),
        ("1.20", float("nan"), {"known": Discrepancy("Near", "Why.", 2)}, "Unexplained"),
        ("1.20", 1.21, {"known": Discrepancy("Near", "Why.", 2)}, "Near"),
        ("1.20", 1.23, {"known": Discrepancy("Near", "Why.", 2)}, "Unexplained"),
        ("1.20", -1.2, {"known": Discrepancy("Sign", "Why.", meant=neg)}, "Sign"),
    ],
)
def test_a_verdict_is_by_rounding_and_an_explanation_has_a_bound(printed, computed, options, verdict):
    [check] = compared("Table", "Price", printed, computed, **options)
    assert check.verdict == verdict
    assert bool(check.explanation) == (verdict not in ("Agrees", "Unexplained"))


def test_with_the_printed_demand_slope_table_i_is_missed_and_the_finding_says_so(monkeypatch):
    def as_printed(source):
        case = read_case(source)
        return edited(case, "units", 3, slope=1 / 1.94) if source == "sample:four_bus" else case

    monkeypatch.setattr(xu_baldick, "read_case", as_printed)
    checks = check_papers()
    derivatives = checks[checks["quantity"] == "Derivative (MW per $/MWh)"]
    assert derivatives["verdict"].tolist() == ["Unexplained"] * 6
    assert "nothing known explains" in papers_finding(checks)
    assert "nothing known" not in papers_finding(CHECKS)


def test_the_file_holds_numbers_as_numbers():
    rows = list(csv.DictReader(io.StringIO(to_csv(with_numbers(CHECKS)).decode("utf-8-sig"))))
    numeric = [row for row in rows if row["difference"]]
    assert len(rows) - len(numeric) == 12
    for row in numeric:
        assert float(row["computed"]) - float(row["printed"]) == pytest.approx(float(row["difference"]))
