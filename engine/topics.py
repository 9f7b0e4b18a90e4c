"""Warnings are plain sentences. Those that a page shows in a place of their own carry a topic."""

from enum import Enum, auto


class Topic(Enum):
    NO_LOSSES = auto()
    STEPPED_OFFERS = auto()
    DEVIATION_CHECK = auto()
    FEW_BUSES = auto()
    FROM_LEAST_LOAD = auto()
    RESERVES_LEFT_OUT = auto()
    DEFAULT_DAY = auto()
    SHORTFALL = auto()
    """Something was given up, or a search ended early."""

    def says(self, sentence: str) -> str:
        marked = _Marked(sentence)
        marked.topic = self
        return marked


class _Marked(str):
    topic: Topic


def topic_of(warning: str) -> Topic | None:
    return warning.topic if isinstance(warning, _Marked) else None
