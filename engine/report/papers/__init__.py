"""The worked examples of the three papers, computed by the engine and set beside the printed values."""

from fractions import Fraction

import pandas as pd

from ...text import counted
from . import li_bo, orfanogianni_gross, xu_baldick
from .checks import AGREES, UNEXPLAINED, Paper

__all__ = ["AGREES", "PAPERS", "UNEXPLAINED", "Paper", "check_papers", "papers_finding", "with_numbers"]

PAPERS = (orfanogianni_gross.PAPER, xu_baldick.PAPER, li_bo.PAPER)
_COLUMNS = (
    "source",
    "quantity",
    "entry",
    "printed",
    "digits",
    "computed",
    "difference",
    "verdict",
    "explanation",
)


def check_papers() -> pd.DataFrame:
    """One row for each printed value. `computed` is a text where the paper lists names."""
    rows = [
        {"paper": paper.name, **{name: getattr(check, name) for name in _COLUMNS}}
        for paper in PAPERS
        for check in paper.checks()
    ]
    return pd.DataFrame(rows).astype({"digits": "Int64"})


def with_numbers(checks: pd.DataFrame) -> pd.DataFrame:
    """For a file: as text, a negative printed value would be marked against running as a formula."""
    pairs = zip(checks["printed"], checks["computed"], strict=True)
    printed = [text if isinstance(ours, str) else float(Fraction(text)) for text, ours in pairs]
    return checks.assign(printed=pd.Series(printed, checks.index, dtype=object))


def papers_finding(checks: pd.DataFrame) -> str:
    agreeing, unexplained = (int((checks["verdict"] == verdict).sum()) for verdict in (AGREES, UNEXPLAINED))
    lead = f"Nodalis reproduces {agreeing} of {counted(len(checks), 'printed value')} to the last digit"
    if unexplained:
        return f"{lead}, and nothing known explains {counted(unexplained, 'difference')}."
    if (rest := len(checks) - agreeing) > 0:
        return f"{lead}, and the other {'one differs' if rest == 1 else f'{rest} differ'} as noted."
    return f"{lead}."
