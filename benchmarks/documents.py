"""The report and its workbook. They stand apart so that Plotly is not counted in other tasks' memory."""

from pathlib import Path
from typing import Any

from engine import read_case
from engine.report import document
from engine.report.export import to_workbook

from .worker import Job


def _analysed(path: Path) -> document.Dossier:
    return document.analyse(read_case(path), {})


def _size(file: bytes) -> dict[str, Any]:
    return {"kilobytes": len(file) // 1000}


JOBS = {
    "report": Job(read_case, lambda case: document.to_html(document.analyse(case, {})), _size),
    "workbook": Job(_analysed, lambda dossier: to_workbook(document.to_results(dossier).sheets()), _size),
}
