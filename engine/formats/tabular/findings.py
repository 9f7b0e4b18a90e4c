"""What reading the tables of one case finds: problems, notes and what was left out."""

from collections.abc import Iterable

from ...errors import InputError, Problem
from ...text import counted, listed

_MOST_PROBLEMS = 100


class Findings:
    """`own` says that the tables carry our format version, so that their numbers mean what ours do."""

    def __init__(self, base_mva: float = 100.0) -> None:
        self.base_mva = base_mva
        self.own = False
        self.currencies: dict[str, str] = {}  # where each was first seen
        self._problems: dict[Problem, None] = {}
        self._count = 0
        self._notes: dict[str, None] = {}
        self.ignored: list[str] = []

    def problem(self, place: str, cause: str) -> None:
        if (problem := Problem(place, None, cause)) not in self._problems:
            self._count += 1
            if len(self._problems) < _MOST_PROBLEMS:
                self._problems[problem] = None

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def ignore(self, noun: str, items: Iterable[object], label: str) -> None:
        if found := list(items):
            self.ignored.append(f"{noun}{'s' * (len(found) > 1)} {listed(found, 12)} of {label}")

    def check(self) -> None:
        """Raises InputError if there is any problem so far."""
        if len(self.currencies) > 1:
            (first, where), (second, place), *_ = self.currencies.items()
            self.problem(place, f"it is in {second}, but {where} is in {first}. Use one currency")
        if self._count:
            shown = f" The first {_MOST_PROBLEMS} follow." if self._count > _MOST_PROBLEMS else ""
            raise InputError(f"The tables have {counted(self._count, 'problem')}.{shown}", self._problems)

    def notes(self) -> list[str]:
        notes = list(self._notes)
        for currency in set(self.currencies) - {"$"}:
            notes.append(f"Amounts in {currency} are not converted, though results show them with $.")
        if self.ignored:
            more = [f"and {len(self.ignored) - 20:,} more"] if len(self.ignored) > 20 else []
            notes.append(f"Not used: {'; '.join([*self.ignored[:20], *more])}.")
        return notes
