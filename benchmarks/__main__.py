"""Run groups of benchmarks and print each as a Markdown table."""

import argparse
import os
import platform
from importlib.metadata import version

from . import clearing, library, losses, power, security, tracing

GROUPS = {
    "clearing": clearing.run,
    "library": library.run,
    "losses": losses.run,
    "library-losses": losses.run_library,
    "trace": tracing.run,
    "library-trace": tracing.run_library,
    "power": power.run,
    "security": security.run,
}


def main() -> None:
    summaries = "\n".join(f"  {name:15} {run.__doc__}" for name, run in GROUPS.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", epilog=summaries, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("groups", nargs="+", choices=GROUPS)
    groups = parser.parse_args().groups
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "highspy", "piqp", "PYPOWER")
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}")
    for name in groups:
        print(f"\n## {name}: {GROUPS[name].__doc__}")
        GROUPS[name]()


if __name__ == "__main__":
    main()
