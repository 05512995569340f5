"""The guard, with a stub behind it: Gradio's downloader would ask an outside service about any address."""

import json
from pathlib import Path, PureWindowsPath

import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from inpaint.errors import InputError
from inpaint.web.server.guard import Guard
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import Store

CALL = "/gradio_api/queue/join"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store", 60)


def guarded(store, **settings):
    return TestClient(
        Guard(PlainTextResponse("let in"), Settings(**settings), store), "http://127.0.0.1:7860"
    )


def file_object(path, **others):
    return {"path": str(path), "meta": {"_type": "gradio.FileData"}, **others}


@pytest.mark.parametrize("host", ["127.0.0.1:7860", "LOCALHOST:8000", "[::1]:7860", "127.0.0.2"])
def test_loopback_answers_to_its_own_names(store, host):
    assert guarded(store).get("/", headers={"host": host}).text == "let in"


@pytest.mark.parametrize("header", ["host", "x-forwarded-host"])
@pytest.mark.parametrize("host", ["photos.test:7860", "localhost.photos.test", "127.0.0.1.photos.test"])
def test_loopback_answers_to_another_name_only_if_it_is_a_proxys(store, header, host):
    refusal = guarded(store).get("/health", headers={header: host})
    assert refusal.status_code == 403
    assert "--proxy-hosts" in refusal.text and "INPAINT_PROXY_HOSTS" in refusal.text
    for settings in ({"proxy_hosts": f"other.test, {host.partition(':')[0].upper()}"}, {"host": "0.0.0.0"}):
        assert guarded(store, **settings).get("/", headers={header: host}).text == "let in"


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"origin": "http://127.0.0.1:7860"}, 200),
        ({"origin": "https://proxy.test"}, 200),
        ({"origin": "https://proxy.test:8443", "x-forwarded-host": "proxy.test:8443"}, 200),
        ({"origin": "https://proxy.test:8443", "sec-fetch-site": "same-origin"}, 200),
        ({"origin": "http://127.0.0.1:8000"}, 403),
        ({"origin": "http://127.0.0.1:8000", "sec-fetch-site": "same-site"}, 403),
        ({"origin": "http://photos.test"}, 403),
        ({"origin": "null"}, 403),
        ({"sec-fetch-site": "cross-site"}, 403),
    ],
)
def test_a_post_from_another_origin_is_refused_everywhere(store, host, headers, status):
    web = guarded(store, host=host, proxy_hosts="proxy.test")
    for route in (CALL, "/gradio_api/upload", "/page/open", "/login"):
        assert web.post(route, headers=headers).status_code == status


def test_a_file_object_is_checked_at_every_depth(store):
    (ours := store.new_folder() / "upload").touch()
    web, foreign = guarded(store), file_object("http://127.0.0.1:1/picture.png")
    assert web.post(CALL, json={"data": [file_object(ours, inner=[file_object(ours)])]}).text == "let in"
    for sent in (
        foreign,
        file_object(ours, inner=foreign),
        file_object(ours, meta={"_type": "gradio.FileData", "more": [[{"deep": foreign}]]}),
    ):
        assert web.post(CALL, json={"data": [sent]}).status_code == 403
    assert web.post(CALL, content="[" * 100_000 + json.dumps(foreign) + "]" * 100_000).status_code == 400


def test_a_clients_path_is_judged_as_text_before_anything_looks_it_up(store, monkeypatch):
    web, looked_up = guarded(store), []
    monkeypatch.setattr(Path, "resolve", lambda path: looked_up.append(path) or path)
    for named in (
        "//host/share/a.png",
        r"\\host\share\a.png",
        "/net/host/a.png",
        f"{store.root}/../../net/host",
    ):
        assert web.post(CALL, json=file_object(named)).status_code == 403
        assert web.get("/gradio_api/file=" + named.replace("..", "%2e%2e")).status_code == 403
    assert looked_up == []


@pytest.mark.parametrize(
    "named", ["//host/share/a.png", r"\\?\UNC\host\share\a", r"C:\store\..\a", r"\store\a"]
)
def test_by_windows_rules_too(store, monkeypatch, named):
    """A pure path cannot be looked up, so trying to would raise another error."""
    monkeypatch.setattr("inpaint.web.server.store.Path", PureWindowsPath)
    store.root = PureWindowsPath("C:/store")
    with pytest.raises(InputError):
        store.file(named)
