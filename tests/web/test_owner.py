"""The owner's link and cookie, and the stores that dead servers leave."""

import stat
import tempfile

from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.testclient import TestClient

from inpaint.web.server.owner import Owner
from inpaint.web.server.settings import Settings
from inpaint.web.server.store import temporary_root

ADDRESS = "http://127.0.0.1:7860/"


def browser(owner, cookies=None):
    async def answer(scope, receive, send):
        await JSONResponse(owner.sent(Request(scope)))(scope, receive, send)

    return TestClient(owner.exchanging(answer), ADDRESS, cookies=cookies)


def test_the_link_gives_a_cookie_that_outlasts_the_server(tmp_path):
    owner = Owner(Settings(), tmp_path)
    assert not browser(owner).get("/").json() and not browser(owner).get("/?token=é").json()
    arrival = (own := browser(owner)).get(link := owner.link(ADDRESS))
    assert arrival.json() and arrival.url == ADDRESS and browser(owner).get(link).json()
    assert not own.get("/", headers={"via": "a proxy"}).json()
    once = owner.link(ADDRESS, once=True)
    assert [browser(owner).get(once).json() for _ in range(2)] == [True, False]

    later = Owner(Settings(), tmp_path)
    assert browser(later, own.cookies).get("/").json() and not browser(later).get(link).json()
    assert stat.S_IMODE((tmp_path / "owner-secret").stat().st_mode) == 0o600
    assert Owner(Settings(host="0.0.0.0"), tmp_path).link(ADDRESS) == ADDRESS


def test_a_start_clears_dead_stores_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for name in ("inpaint-store-dead", "inpaint-mine"):
        (tmp_path / name).mkdir()
        (tmp_path / f"{name}.lock").touch()
    with temporary_root() as live, temporary_root():
        assert live.is_dir() and not (tmp_path / "inpaint-store-dead").exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["inpaint-mine", "inpaint-mine.lock"]
