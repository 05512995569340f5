"""The guard, with a stub behind it: Gradio's downloader would ask an outside service about any address."""

import json
from pathlib import Path, PureWindowsPath
from unittest.mock import AsyncMock

import pytest
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from inpaint.errors import InputError
from inpaint.web.server.asking import is_local
from inpaint.web.server.guard import Guard
from inpaint.web.server.request_limits import _JsonShape
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import Store

CALL = "/gradio_api/queue/join"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store", Settings())


def guarded(store, logged_in=True, **settings):
    guard = Guard(PlainTextResponse("let in"), Settings(**settings), store, AsyncMock(return_value=logged_in))
    return TestClient(guard, "http://127.0.0.1:7860")


def file_object(path, **others):
    return {"path": str(path), "meta": {"_type": "gradio.FileData"}, **others}


@pytest.mark.parametrize("host", ["127.0.0.1:7860", "LOCALHOST:8000", "[::1]:7860", "127.0.0.2"])
def test_loopback_answers_to_its_own_names(store, host):
    assert guarded(store).get("/", headers={"host": host}).text == "let in"


@pytest.mark.parametrize("host", ["photos.test:7860", "localhost.photos.test", "127.0.0.1.photos.test"])
def test_a_server_answers_to_another_name_only_where_a_website_could_not_use_that(store, host):
    for settings in ({}, {"path_prefix": "/secret"}):
        refusal = guarded(store, **settings).get("/health", headers={"host": host})
        assert refusal.status_code == 403
        assert "--proxy-hosts" in refusal.text and "INPAINT_PROXY_HOSTS" in refusal.text
    refusal = guarded(store, host="0.0.0.0").get("/", headers={"host": host})
    assert refusal.status_code == 403 and "--allowed-hosts" in refusal.text
    name = host.partition(":")[0].upper()
    for settings in ({"proxy_hosts": f"other.test, {name}"}, {"login": "a:b"}):
        assert guarded(store, **settings).get("/", headers={"host": host}).text == "let in"
    behind_a_proxy = {"x-forwarded-host": host, "origin": f"https://{host}"}
    assert guarded(store).post(CALL, headers=behind_a_proxy).text == "let in"


@pytest.mark.parametrize("login", ["", "a:b"])
def test_with_allowed_names_only_those_the_proxys_and_addresses_pass(store, login):
    web = guarded(store, host="0.0.0.0", allowed_hosts="Demo.test", proxy_hosts="proxy.test", login=login)
    for host in ("demo.test:80", "proxy.test", "localhost:1", "192.0.2.7:7860", "[2001:db8::1]:80"):
        assert web.get("/", headers={"host": host}).text == "let in"
    refusal = web.get("/", headers={"host": "photos.test", "x-forwarded-host": "demo.test"})
    assert refusal.status_code == 403 and "INPAINT_ALLOWED_HOSTS" in refusal.text


def test_the_owner_is_on_this_machine_with_no_sign_of_a_proxy():
    def owner(settings=None, **headers):
        sent = {"host": "localhost:7860"} | {name.replace("_", "-"): value for name, value in headers.items()}
        return is_local(Headers(sent), Settings(**settings or {}))

    assert owner() and owner(host="[::1]:80") and owner({"login": "a:b"})
    for settings in ({"host": "0.0.0.0"}, {"proxy_hosts": "proxy.test"}, {"path_prefix": "/a"}):
        assert not owner(settings)
    for header in ("host", "Forwarded", "Via", "X_Forwarded_For", "x_forwarded_host", "x_forwarded_proto"):
        assert not owner(**{header: "192.0.2.7"})
    assert not is_local({}, Settings())


def test_before_the_login_no_body_is_read_and_no_file_looked_for(store):
    def body():
        pytest.fail("It was read.")
        yield b""

    web = guarded(store, logged_in=False)
    for route in (CALL, "/gradio_api/upload", "/gradio_api/cancel", "/page/open", "/elsewhere"):
        assert web.post(route, content=body()).status_code == 401
    for route in ("/gradio_api/file=/a", "/gradio_api/heartbeat/a", "/page/networks"):
        assert web.get(route).status_code == 401
    assert web.get("/").text == web.post("/login", data={"username": "a"}).text == "let in"
    assert web.post("/login", content="a" * 40_000).status_code == 413


@pytest.mark.parametrize(
    ("route", "body", "status", "words"),
    [
        ("/page/a", json.dumps([[1.5, 2.5]] * 99_999), 200, "let in"),
        ("/page/a", json.dumps(['\\"[,\\' * 400_000, "\\", [[1]]]), 200, "let in"),
        ("/page/a", "[" * 32 + "]" * 32, 200, "let in"),
        ("/page/a", json.dumps([[1, 1]] * 100_001), 413, "300,000 (--max-message-values)"),
        ("/page/a", json.dumps(["\\", *[0] * 300_000]), 413, "--max-message-values"),
        ("/page/a", json.dumps("a" * 8_000_000), 413, "8 MB (--max-message-mb)"),
        ("/page/a", '[{"a":' * 17, 400, "32 (--max-message-depth)"),
        ("/page/a", "[1]".encode("utf-16"), 400, "UTF-8"),
        (CALL, json.dumps("a" * 32_000), 413, "32 kB (--max-call-kb)"),
        (CALL, json.dumps([0] * 1001), 413, "1,000 (--max-call-values)"),
    ],
    ids=range(10),
)
def test_a_message_has_limits_whether_or_not_its_length_is_declared(store, route, body, status, words):
    for content in (body, iter([body.encode() if isinstance(body, str) else body])):
        answer = guarded(store).post(route, content=content)
        assert answer.status_code == status and words in answer.text


def test_a_messages_shape_does_not_depend_on_how_it_is_cut():
    body = json.dumps([{'a\\"[': ["\\", '",\n', "\\\\"]}, [[[1]]], "é{"]).encode()
    for size in range(1, len(body)):
        shape = _JsonShape()
        for start in range(0, len(body), size):
            shape.extend(body[start : start + size])
        assert (shape.values, shape.deepest) == (10, 4)


def test_a_full_store_refuses_work_but_not_reading_or_forgetting(tmp_path):
    web = guarded(Store(tmp_path, Settings(max_store_mb=0.01)))
    assert web.post(CALL).status_code == web.post("/page/open").status_code == 507
    assert (
        web.get("/page/a").text
        == web.delete("/page/a").text
        == web.post("/gradio_api/cancel").text
        == "let in"
    )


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
    assert web.post(CALL, content="[" * 10_000 + json.dumps(foreign) + "]" * 10_000).status_code == 400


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
