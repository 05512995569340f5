"""One real server and one real Chromium for all of the page's tests."""

import sys
import threading
from pathlib import Path

import pytest
from gradio_client import Client
from playwright.sync_api import expect

from benchmarks.browser import chromium
from benchmarks.serving import serving
from inpaint.models.weights import WEIGHTS
from tests.methods.networks.hub import Hub, route
from tests.methods.networks.stand_ins import write_stand_in
from tests.web.visitor import DESKTOP, PATIENCE_MS, PHONE, PROXIED, Visitor

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def hub(tmp_path_factory):
    """The servers' only hub: a mock on loopback, which has a stand-in for LaMa and nothing for MI-GAN."""
    folder = tmp_path_factory.mktemp("hub")
    write_stand_in("lama", folder / "lama.onnx")
    with Hub() as hub:
        hub.files[route(WEIGHTS["lama"])] = (folder / "lama.onnx").read_bytes()
        hub.environment = {
            "STAND_IN": str(folder / "lama.onnx"),
            "INPAINT_MODELS": str(folder / "models"),
            "HF_ENDPOINT": hub.address,
            "HF_HUB_OFFLINE": "0",
            "HF_HUB_DISABLE_TELEMETRY": "1",
            "HF_HUB_DISABLE_IMPLICIT_TOKEN": "1",
        }
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        yield hub
        hub.shutdown()


@pytest.fixture(scope="package")
def server(hub):
    command = (sys.executable, str(Path(__file__).with_name("pinned.py")))
    with serving("--workers", "2", command=command, environment=hub.environment) as server:
        yield server


@pytest.fixture(scope="package")
def client(server, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    client = Client(server.address, verbose=False, analytics_enabled=False, download_files=downloads)
    yield client
    client.close()


@pytest.fixture(scope="package")
def profiles():
    """The owner's desktop and phone, and a visitor's. Tests share their caches; each has its own window."""
    with chromium() as browser:
        yield {
            "desktop": browser.new_context(**DESKTOP, permissions=["clipboard-read", "clipboard-write"]),
            "phone": browser.new_context(**PHONE),
            "stranger": browser.new_context(**DESKTOP, extra_http_headers=PROXIED),
        }


@pytest.fixture
def visit(profiles, tmp_path):
    """Opens an address in a new window. No visit may reach another host or raise a script error."""
    visitors = []

    def visit(address, device="desktop"):
        visitors.append(Visitor(profiles[device], address, tmp_path, touching=device == "phone"))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.page.close()
    for visitor in visitors:
        assert visitor.foreign_requests == []
        assert visitor.script_errors == []


@pytest.fixture(scope="package")
def loaded_pages():
    """The owner's window on each device. Tests share it, since loading Gradio's frame is slow."""
    return {}


@pytest.fixture
def shared_page(loaded_pages, profiles, server, tmp_path):
    """Hands out a device's shared window with nothing open. It is checked as `visit` checks its windows."""
    used = {}

    def take(device):
        visitor = loaded_pages.pop(device, None) or Visitor(
            profiles[device], server.link, tmp_path, touching=device == "phone"
        )
        visitor.folder, used[device] = tmp_path, visitor
        return visitor

    yield take
    for device, visitor in used.items():
        problems = visitor.foreign_requests + visitor.script_errors
        if not visitor.page.is_closed():
            visitor.reset()
            loaded_pages[device] = visitor
        assert problems == []


@pytest.fixture
def user(shared_page):
    """The owner at a desktop, with a mouse."""
    return shared_page("desktop")


@pytest.fixture
def phone_user(shared_page):
    """The owner on a phone, with a finger."""
    return shared_page("phone")


@pytest.fixture(params=["desktop", "phone"])
def anyone(shared_page, request):
    """The owner on each device in turn, for tests of what differs between the layouts."""
    return shared_page(request.param)
