"""Changed copies of a case."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError
from .case import Case, find_row


def edited(case: Case, table: str, rows: Sequence[int], **values: Any) -> Case:
    """The case with these values in these rows (from 0) of a table."""
    frame = case.table(table)
    for name, value in values.items():
        frame.loc[list(rows), name] = value
    return case.replace(**{table: frame})


def with_outages(case: Case, outages: Iterable[str]) -> Case:
    """The case without the parts named as "unit:N" or "branch:N". A name may stand in for N."""
    rows: dict[str, list[int]] = {}
    for outage in outages:
        kind, _, which = outage.partition(":")
        table = {"unit": "units", "branch": "branches"}.get(kind.strip().lower())
        if table is None:
            raise InputError(f"Write an outage as unit:N or branch:N, not as {outage!r}.")
        rows.setdefault(table, []).append(find_row(case, table, which))
    for table, chosen in rows.items():
        case = edited(case, table, chosen, in_service=False)
    return case
