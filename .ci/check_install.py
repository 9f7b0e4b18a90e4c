"""Try an installed Nodalis as a user would, from an empty folder.

Usage: check_install.py FOLDER, which holds the `python` and `nodalis` of the installation
"""

import json
import math
import shutil
import socket
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
LIBRARY_USE = """
from importlib.util import find_spec
from nodalis.engine import clear, read_case
assert not find_spec("engine") and not find_spec("pages")
print(clear(read_case("sample:demo")).summary["cost"])
"""


def check_commands(programs: Path, folder: str) -> None:
    def output(program: str, *arguments: str) -> str:
        return subprocess.check_output([programs / program, *arguments], cwd=folder, text=True, timeout=120)

    def summary(*arguments: str) -> dict[str, float]:
        return dict(json.loads(output("nodalis", *arguments, "--json"))["summary"])

    shutil.copy(ROOT / "sample_cases" / "pjm5.m", Path(folder, "grid.m"))
    assert summary("check", "grid.m")["buses"] == 5
    assert summary("check", "sample:ieee14")["buses"] == 14
    assert summary("clear", "grid.m", "--out", "results.xlsx")["load_mw"] == 900
    assert Path(folder, "results.xlsx").is_file()
    assert math.isclose(summary("clear", "sample:demo")["cost"], float(output("python", "-c", LIBRARY_USE)))


def check_dashboard(programs: Path, folder: str) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen([programs / "nodalis", "--port", str(port), "--no-browser"], cwd=folder)
    try:
        wait_for(server, port)
        check_pages(f"http://127.0.0.1:{port}/")
    finally:
        server.kill()
        server.wait()


def wait_for(server: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    sys.exit("The dashboard did not start.")


def check_pages(address: str) -> None:
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        for path in ("", "clearing"):
            page.goto(address + path)
            expect(page.locator(".js-plotly-plot").first).to_be_visible(timeout=120_000)
            expect(page.get_by_test_id("stException")).to_have_count(0)
            # Both differ from Streamlit's defaults, so they show that the packaged config was read.
            expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)
            expect(page.locator("html")).to_have_css("font-size", f"{config['theme']['baseFontSize']}px")


if __name__ == "__main__":
    with TemporaryDirectory() as empty:
        check_commands(Path(sys.argv[1]).absolute(), empty)
        check_dashboard(Path(sys.argv[1]).absolute(), empty)
    print("The installed commands, library and dashboard work.")
