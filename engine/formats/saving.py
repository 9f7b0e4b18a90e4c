"""Write a file so that it appears complete or not at all."""

import tempfile
from pathlib import Path

from ..errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """Makes the folders above the file. Raises InputError, and leaves any earlier file, if it cannot."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, "draft")
            draft.write_bytes(content)
            draft.replace(path)
    except (OSError, ValueError) as error:
        reason = (error.strerror or error) if isinstance(error, OSError) else "the path is not valid"
        raise InputError(f"Cannot save to {path}: {reason}.") from None
