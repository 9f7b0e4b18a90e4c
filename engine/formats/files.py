"""What readers take and writers give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

Files: TypeAlias = Mapping[str, bytes]
"""Contents by name. A name labels errors and hints at a table, and is never opened."""


@dataclass(frozen=True)
class Written:
    """A case as a file. `lost` says, in sentences, what the format could not hold."""

    data: bytes
    lost: tuple[str, ...] = ()
