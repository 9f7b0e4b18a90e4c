"""The four analyses in the order of the report, and the notes that qualify each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from . import clearing_chapter, growth_chapter, power_chapter, split_chapter
from .dossier import Dossier
from .parts import Part
from .studies import Omitted


@dataclass(frozen=True)
class Chapter:
    """`field` is that of the dossier. Where it is omitted, the `finding` says why."""

    key: str
    field: str
    title: str
    about: str
    finding: Callable[[Dossier], str]
    parts: Callable[[Dossier], Iterable[Part]]
    warnings: Callable[[Dossier], Iterable[str]]

    def applies(self, dossier: Dossier) -> bool:
        return not isinstance(getattr(dossier, self.field), Omitted)


CHAPTERS = tuple(
    Chapter(key, field, title, module.ABOUT, module.finding, module.parts, module.warnings)
    for key, field, title, module in (
        ("clearing", "prices", "Clearing", clearing_chapter),
        ("decomposition", "split", "Decomposition", split_chapter),
        ("residual", "power", "Residual demand", power_chapter),
        ("growth", "growth", "Load growth", growth_chapter),
    )
)


def notes(dossier: Dossier) -> dict[str, list[str]]:
    """Every warning once, under the title of the first source that gives it."""
    sources = {"Case": dossier.case.warnings} | {
        chapter.title: tuple(chapter.warnings(dossier)) for chapter in CHAPTERS
    }
    first: dict[str, str] = {}
    grouped: dict[str, list[str]] = {}
    for source, texts in sources.items():
        for text in texts:
            first.setdefault(text, source)
    for text, source in first.items():
        grouped.setdefault(source, []).append(text)
    return grouped
