"""Run a native library on an upload in a process of its own, so that a crash or a hang ends only that."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..bounds import MAX_BUSES, MAX_ROWS

MAX_SECONDS = 120
_SCRIPT = Path(__file__).with_name("native_child.py")


def run_native(library: str, data: bytes, **options: object) -> dict[str, Any]:
    """The answer of the function `library` in native_child.py. Raises InputError if there is none."""
    request = {
        "library": library,
        "options": {"max_buses": MAX_BUSES, "max_rows": MAX_ROWS, **options},
    }
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(_SCRIPT)],  # -P keeps this folder's modules off the path
            input=json.dumps(request).encode() + b"\n" + data,
            capture_output=True,
            timeout=MAX_SECONDS,
            # "::" stops HDF5 from loading the filter plug-ins that a file names.
            env={**os.environ, "HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"},
            check=True,
        )
        answer: dict[str, Any] = json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        raise InputError(f"{library} did not finish within {MAX_SECONDS} seconds.") from None
    except (subprocess.CalledProcessError, ValueError):
        raise InputError(f"{library} crashed on it or ran out of memory; the file may be damaged.") from None
    except OSError as error:
        raise InputError(f"The process that reads it could not be started: {error.strerror}.") from None
    if "error" in answer:
        raise InputError(answer["error"])
    return answer
