"""`inpaint models`, and downloads from a mock of the hub."""

import errno
import os
import shutil
import socket

import numpy as np
import pytest
from huggingface_hub import constants
from PIL import Image

from inpaint import Cancelled
from inpaint.cli import main
from inpaint.methods.registry import usable_methods
from inpaint.models import downloading
from inpaint.models.downloading import download
from inpaint.models.weights import WEIGHTS
from tests.methods.networks.hub import mock_hub, route
from tests.methods.networks.stand_ins import write_stand_in

MIGAN = WEIGHTS["migan"]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "models"


@pytest.fixture
def hub(folder, tmp_path, monkeypatch):
    published = {name: write_stand_in(name, tmp_path / name).read_bytes() for name in WEIGHTS}
    with mock_hub(monkeypatch, folder, published) as hub:
        yield hub


@pytest.fixture
def inpaint(capfd):
    def inpaint(*words):
        return main(list(map(str, words))), *capfd.readouterr()

    return inpaint


@pytest.fixture
def fill(inpaint, photo, tmp_path):
    Image.fromarray(photo).save(tmp_path / "in.png")
    Image.fromarray(np.eye(*photo.shape[:2], dtype=bool)).save(tmp_path / "mask.png")
    files = tmp_path / "in.png", "--mask", tmp_path / "mask.png", "-o", tmp_path / "out.png"
    return lambda: inpaint("fill", *files, "--method", "migan")


def test_the_list_gives_sizes_and_licences(inpaint, folder, monkeypatch):
    monkeypatch.setenv("INPAINT_MODELS", str(folder))
    monkeypatch.setenv("INPAINT_LAMA", __file__)
    for name in ("INPAINT_MIGAN", "INPAINT_SAM"):
        monkeypatch.delenv(name, raising=False)
    assert inpaint("models")[1].splitlines() == [
        "lama: LaMa, 208 MB, Apache-2.0 licence",
        f"  Here, from INPAINT_LAMA: {__file__}",
        "migan: MI-GAN, 28 MB, MIT licence",
        "  Not here. MI-GAN needs its weights (28 MB); get them with `inpaint models download migan`.",
        "sam: SAM 2.1, 156 MB, Apache-2.0 licence",
        "  Not here. SAM 2.1 needs its weights (156 MB); get them with `inpaint models download sam`.",
    ]


def test_weights_are_fetched_when_asked_for_and_only_then(hub, inpaint, fill, folder):
    status, _, complaint = fill()
    assert status == 2 and "`inpaint models download migan`" in complaint
    assert inpaint("models")[0] == 0 and "migan" not in usable_methods()
    assert hub.requests == [] and not folder.exists()

    assert inpaint("models", "download", "migan")[0] == 0
    assert [path.name for path in folder.iterdir()] == ["migan_pipeline_v2.onnx"]
    assert f"Here: {MIGAN.downloaded}" in inpaint("models")[1]
    assert "migan" in usable_methods() and "lama" not in usable_methods()
    assert fill()[0] == 0 and inpaint("models", "download", "migan")[0] == 0
    pinned = "/andraniksargsyan/migan/resolve/406830d0fa60666da0071c342ad2fbc8f30c5c64/migan_pipeline_v2.onnx"
    assert hub.requests == [f"GET {pinned}"]


@pytest.mark.parametrize("damage", [lambda whole: whole[:-1], lambda whole: whole[::-1]])
def test_damaged_weights_are_refused_and_can_be_replaced(damage, hub, inpaint, fill, folder):
    folder.mkdir()
    MIGAN.downloaded.write_bytes(damage(hub.files[route(MIGAN)]))
    status, _, complaint = fill()
    assert status == 2 and "replace them with `inpaint models download migan`" in complaint
    assert inpaint("models", "download", "migan")[0] == 0 and fill()[0] == 0


@pytest.mark.parametrize(
    ("fault", "advice"),
    [
        ("cut off", "check the network"),
        ("wrong hash", "SHA-256 differs"),
        ("not found", "answered 404 for andraniksargsyan/migan; set INPAINT_MIGAN"),
        ("overloaded", "answered 503 for andraniksargsyan/migan; try again later"),
        ("unreachable", "check the network"),
        ("offline", "HF_HUB_OFFLINE is set"),
        ("disk full", "the disk is full; free"),
        ("disk fills", "the disk is full; free"),
        ("no folder", "cannot be written (File exists); set INPAINT_MODELS"),
    ],
)
def test_a_failed_download_says_what_to_do_and_leaves_nothing(
    fault, advice, hub, inpaint, folder, monkeypatch, caplog
):
    def fill_the_disk(weights, stream, progress):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    match fault:
        case "cut off":
            hub.cut_at = 500
        case "wrong hash":
            hub.files[route(MIGAN)] = bytes(MIGAN.size)
        case "not found":
            hub.files.clear()
        case "overloaded":
            hub.status = 503
        case "unreachable":
            hub.shutdown()
            hub.server_close()
        case "offline":
            monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
        case "disk full":
            usage = shutil.disk_usage(folder.parent)._replace(free=MIGAN.size - 1)
            monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
        case "disk fills":
            monkeypatch.setattr(downloading, "_fetch", fill_the_disk)
        case "no folder":
            folder.touch()
    status, said, complaint = inpaint("models", "download", "migan")
    assert (status, said, complaint.count("\n"), caplog.text) == (1, "", 1, "") and advice in complaint
    assert list(folder.rglob("*")) == []


def test_a_download_shows_progress_and_can_be_cancelled(hub, folder, monkeypatch):
    def cancel_half_way(fraction):
        if fraction > 0.5:
            raise Cancelled("Stopped.")

    monkeypatch.setattr(downloading, "_CHUNK", 200)
    with pytest.raises(Cancelled):
        download(MIGAN, cancel_half_way)
    assert list(folder.iterdir()) == []
    fractions = []
    download(MIGAN, fractions.append)
    assert len(fractions) > 3 and fractions == sorted(fractions) and fractions[-1] == 1


def test_the_draft_of_a_killed_download_is_cleared_but_not_a_running_one(hub, folder):
    for name in ("killed", "running"):
        (folder / f".download-{name}").mkdir(parents=True)
    os.utime(folder / ".download-killed", (0, 0))
    download(MIGAN)
    assert {path.name for path in folder.iterdir()} == {".download-running", MIGAN.file}


def test_a_download_sends_no_token_and_nothing_about_this_machine(hub, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "hf_madeUp")
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", False)
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_TELEMETRY", False)
    download(MIGAN)
    (headers,) = hub.heard
    assert set(headers) == {"Host", "Accept", "Accept-Encoding", "Connection", "User-Agent"}
    assert headers["User-Agent"].startswith("python-httpx")


def test_a_redirect_to_another_host_uses_that_hosts_proxy(hub, monkeypatch):
    """The mock is its own proxy, so the other host's name is never looked up."""
    hub.redirects[route(MIGAN)] = elsewhere = "http://files.invalid/a/weights"
    hub.files[elsewhere] = hub.files[route(MIGAN)]
    monkeypatch.setenv("http_proxy", hub.address)
    monkeypatch.setenv("no_proxy", "")
    assert download(MIGAN).exists() and hub.requests == [f"GET {route(MIGAN)}", f"GET {elsewhere}"]


@pytest.mark.parametrize("scheme", ["http", "socks5", "socks"])
def test_no_proxy_is_used_for_a_hub_on_loopback(hub, monkeypatch, scheme):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        proxy = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
    monkeypatch.setenv("all_proxy", proxy)
    monkeypatch.setenv("no_proxy", "")
    assert download(MIGAN).exists() and os.environ["no_proxy"] == ""
