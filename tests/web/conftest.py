"""One real server and one real Chromium for all of the page's tests."""

import shutil
from pathlib import Path

import pytest
from gradio_client import Client
from playwright.sync_api import expect, sync_playwright

from benchmarks.serving import serving
from tests.web.visitor import PATIENCE_MS, Visitor

# The first has no windows of its own to draw, and opens a page in half the time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def server():
    with serving("--workers", "2") as server:
        yield server


@pytest.fixture(scope="package")
def client(server, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    client = Client(server.address, verbose=False, analytics_enabled=False, download_files=downloads)
    yield client
    client.close()


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        found = [*map(shutil.which, BROWSERS)]
        found.append(playwright.chromium.executable_path)
        executable = next((path for path in found if path and Path(path).exists()), None)
        if executable is None:
            pytest.fail(
                "The browser tests need Chromium. Put it on PATH (apt-get install chromium), "
                "or run `.venv/bin/playwright install chromium`.",
                pytrace=False,
            )
        browser = playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens an address in a new browser profile. No visit may reach another host or raise a script error."""
    visitors = []

    def visit(address, **context):
        context = {"viewport": {"width": 1360, "height": 900}} | context
        visitors.append(Visitor(browser.new_context(**context), address, tmp_path))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.page.context.close()
    for visitor in visitors:
        assert visitor.foreign_requests == []
        assert visitor.script_errors == []


@pytest.fixture
def user(visit, server):
    return visit(server.address)
