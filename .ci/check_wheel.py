"""Check that a wheel holds the whole product inside `nodalis`, and nothing else.

Usage: check_wheel.py WHEEL
"""

import sys
from pathlib import Path
from zipfile import ZipFile

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = ("app.py", ".streamlit/config.toml", "engine/**/*", "pages/**/*", "sample_cases/**/*")


def main(wheel: str) -> None:
    wanted = {
        f"nodalis/{path.relative_to(ROOT).as_posix()}"
        for pattern in SHIPPED
        for path in ROOT.glob(pattern)
        if path.is_file() and "__pycache__" not in path.parts
    }
    with ZipFile(wheel) as archive:
        found = {name for name in archive.namelist() if ".dist-info/" not in name}
    faults = [f"  missing: {name}" for name in sorted(wanted - found)]
    faults += [f"  not wanted: {name}" for name in sorted(found - wanted)]
    if faults:
        sys.exit("\n".join(["The wheel is wrong. See [tool.setuptools] in pyproject.toml.", *faults]))
    print(f"The wheel holds all {len(found)} files of the product.")


if __name__ == "__main__":
    main(sys.argv[1])
