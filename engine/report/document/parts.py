"""What a report is made of. Every text here is plain, and only `markup` turns it into HTML."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pandas as pd
import plotly.graph_objects as go

from ..headings import Heading
from ..key_figures import KeyFigure

MOST_ROWS = 10


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Notice:
    kind: Literal["info", "warning", "error"]
    text: str
    title: str = ""


@dataclass(frozen=True)
class Bullets:
    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Pairs of a term and what is said of it."""

    pairs: Mapping[str, str]


@dataclass(frozen=True)
class Figures:
    figures: Sequence[KeyFigure]


@dataclass(frozen=True)
class Chart:
    title: str
    figure: go.Figure
    note: str = ""


@dataclass(frozen=True)
class Table:
    """The first `most` rows are shown. `order` says which those are, such as "the dearest".

    `total` is the number of rows that `frame` was chosen from, if it was. With a `gap`, the rows left
    out lie in the middle. A column that is blank throughout is not shown.
    """

    title: str
    frame: pd.DataFrame
    columns: Sequence[str]
    order: str = "the first"
    headings: Mapping[str, Heading] = field(default_factory=dict)
    most: int = MOST_ROWS
    total: int = 0
    gap: bool = False


Part: TypeAlias = Subheading | Paragraph | Notice | Bullets | Facts | Figures | Chart | Table


def bars(title: str, figure: go.Figure, note: str = "") -> Iterator[Chart]:
    """A chart of ranked bars, unless it has none."""
    if len(figure.data[0].x):
        yield Chart(title, figure, note)


def sentences(*texts: str) -> str:
    return " ".join(filter(None, texts))
