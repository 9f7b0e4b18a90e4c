import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def awkward():
    return ROOT / "tests" / "data" / "awkward"


@pytest.fixture
def marked_up_case():
    """The five-bus case, with names that Markdown, LaTeX, HTML or Plotly would act on."""
    names = """
        mpc.bus_name = {'%{y}'; ':smile:'; '[x](y)'; '<b>x</b>'; '$a$'};
        mpc.gen_name = {'**Alta**'; '<img src=x>'; '&amp;'; '`code`'; ':red[x]'};
        mpc.gen_owner = {'<i>o</i>'; '<i>o</i>'; '$o$'; '$o$'; '%{x}'};
    """
    return (ROOT / "sample_cases" / "pjm5.m").read_bytes() + names.encode()


@pytest.fixture
def start(monkeypatch):
    """Open a session without a browser, optionally on a first case and on another page."""

    def session(case=None, page=None):
        monkeypatch.delenv("NODALIS_CASE", raising=False)
        if case:
            monkeypatch.setenv("NODALIS_CASE", str(case))
        app = AppTest.from_file(ROOT / "pages" / "_shell.py", default_timeout=120).run()
        if page:
            app.switch_page(page).run()
        assert not app.exception
        return app

    return session


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"Browser tests must run in CI, but {reason}.")
    pytest.skip(reason)


@pytest.fixture(scope="module")
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        unavailable("there is no Chromium on PATH")
    try:
        from playwright.sync_api import expect, sync_playwright
    except ImportError:
        unavailable("Playwright is not installed")
    expect.set_options(timeout=60_000)
    flags = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def app_file():
    return ROOT / "app.py"


@pytest.fixture(scope="module")
def server(chromium, app_file, tmp_path_factory):
    """The address of a dashboard on loopback, started outside the checkout."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folder = tmp_path_factory.mktemp("server")
    command = [sys.executable, "-m", "streamlit", "run", str(app_file), f"--server.port={port}"]
    environment = {name: value for name, value in os.environ.items() if name != "NODALIS_CASE"}
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(600):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, (folder / "log").read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def visit(chromium, server):
    """Open a page as a new visitor."""
    contexts = []

    def page_at(path="/"):
        contexts.append(chromium.new_context(viewport={"width": 1440, "height": 1000}))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.goto(server + path)
        return page

    yield page_at
    for context in contexts:
        context.close()


@pytest.fixture
def expect(chromium):
    from playwright.sync_api import expect

    return expect
