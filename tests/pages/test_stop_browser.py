"""The Stop button, on a server whose search for an equilibrium would never end by itself."""

import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ENDLESS = """
import sys, time
import streamlit as st

sys.path.insert(0, {root!r})
import engine
from pages import _power_equilibrium

searches = []

def endless(*given, progress, **options):
    searches.append(None)
    while True:
        progress(len(searches), 9)
        time.sleep(0.1)

engine.equilibrium, _power_equilibrium._MANY_UNITS = endless, 0
app = st.App({shell!r})
"""


@pytest.fixture(scope="module")
def app_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("endless")
    shutil.copytree(ROOT / ".streamlit", folder / ".streamlit")
    (folder / "app.py").write_text(ENDLESS.format(root=str(ROOT), shell=str(ROOT / "pages" / "_shell.py")))
    return folder / "app.py"


def test_a_search_for_an_equilibrium_can_be_stopped(visit, expect):
    page = visit("/residual_demand?case=two_bus")
    page.get_by_role("tab", name="Equilibrium").click()
    # A session runs one search at a time, so the second can start only if the first has ended.
    for search in (1, 2):
        page.get_by_role("button", name="Seek the equilibrium").click()
        expect(page.get_by_text(f"Round {search} of at most 9")).to_be_visible()
        page.get_by_role("button", name="Stop the search").click()
        expect(page.get_by_role("button", name="Stop the search")).to_have_count(0)
        page.locator("[data-test-script-state=notRunning]").wait_for()
