"""What readers take and writers give."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from ..case import Case
from .settings import Settings

Files: TypeAlias = Mapping[str, bytes]
"""Contents by name. A name labels errors and hints at a table, and is never opened."""


@dataclass(frozen=True)
class Opened:
    """A case, and the settings that were saved with it."""

    case: Case
    settings: Settings = field(default_factory=dict)


@dataclass(frozen=True)
class Written:
    """A case as a file. `lost` says, in sentences, what the format could not hold."""

    data: bytes
    lost: tuple[str, ...] = ()
