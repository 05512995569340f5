"""A public demo: `python app.py` with every limit set, from the environment."""

import json
import socket
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import httpx
import numpy as np
import psutil
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from PIL import Image
from playwright.sync_api import expect

from benchmarks.serving import has_ended, serving, wait_until
from inpaint.cli import main
from tests.web.visitor import SLOW_OPTIONS, assert_is_stroke, changed, noise, read

APP = (sys.executable, str(Path(__file__).parents[2] / "app.py"))
LOGIN = ("guest", "pass:word")


@pytest.fixture(scope="module")
def demo(tmp_path_factory, hub):
    environment = hub.environment | {
        "INPAINT_MODELS": str(tmp_path_factory.mktemp("models")),
        "INPAINT_PROXY_HOSTS": "photos.test",
        "TMPDIR": str(tmp_path_factory.mktemp("demo")),
        "INPAINT_PATH_PREFIX": "/demo",
        "INPAINT_WORKERS": "1",
        "INPAINT_QUEUE_LENGTH": "0",
        "INPAINT_MAX_MEGAPIXELS": "0.3",
        "INPAINT_MAX_UPLOAD_MB": "1",
        "INPAINT_TIME_LIMIT": "8",  # The long job must outlast a second upload on a busy machine.
        "INPAINT_MAX_STROKE_POINTS": "100",
        "INPAINT_MAX_COMPARED_PICTURES": "2",
        "INPAINT_COMPARISON_TIME_LIMIT": "1",
        "INPAINT_LOGIN": ":".join(LOGIN),
    }
    with serving(command=APP, environment=environment) as server:
        yield server


@pytest.fixture(scope="module")
def guest(demo, tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    client = Client(
        demo.address, auth=LOGIN, verbose=False, analytics_enabled=False, download_files=downloads
    )
    yield client
    client.close()


@pytest.fixture(scope="module")
def web(demo):
    with httpx.Client(base_url=demo.address, timeout=60) as web:
        web.post("login", data={"username": LOGIN[0], "password": LOGIN[1]}).raise_for_status()
        yield web


@pytest.fixture(scope="module")
def editing(web):
    """The logged-in client, with an example open as its `photo`."""
    web.photo = post_job(web, "example", {"name": "camera"})["value"]
    return web


def picture_and_mask(folder, side):
    noise(folder / "picture.png", side, side)
    Image.fromarray(np.eye(side, dtype=bool)).save(folder / "mask.png")
    return handle_file(folder / "picture.png"), handle_file(folder / "mask.png")


def test_only_health_needs_no_login_with_the_prefix_or_stripped_of_it(demo):
    assert demo.address.startswith("http://127.0.0.1:") and demo.address.endswith("/demo/")
    for base in (demo.address, demo.address.removesuffix("demo/")):
        assert httpx.get(f"{base}health").json()["status"] == "ok"
        assert httpx.get(f"{base}config").status_code == 401
        assert httpx.post(f"{base}page/example", json={"name": "coffee"}).status_code == 401
        assert httpx.post(f"{base}gradio_api/upload", files={"files": b"x"}).status_code == 401
    assert (
        httpx.post(f"{demo.address}login", data={"username": "guest", "password": "pass"}).status_code == 400
    )


def test_the_page_works_behind_its_prefix_and_login(demo, visit, tmp_path):
    user = visit(demo.address.rstrip("/"))
    user.page.get_by_label("username").fill(LOGIN[0])
    user.page.get_by_label("password").fill(LOGIN[1])
    user.page.get_by_role("button", name="Login").click()
    noise(tmp_path / "heavy.png", 700, 700)
    user.send(tmp_path / "heavy.png")
    expect(user.find(".note.problem")).to_contain_text("over the upload limit of 1 MB")
    picture = noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.choose("biharmonic")
    radius = user.brush((30, 20), (90, 50))
    assert_is_stroke(changed(picture, read(user.result())), (30, 20), (90, 50), radius)
    outside = {url for url in user.requests if url.startswith("http") and "/demo" not in url}
    assert {url.rpartition("/")[2] for url in outside} <= {"manifest.json"}
    user.choose("lama")
    user.unfold("Method")
    expect(user.find("[data-weights=lama]")).to_have_text(
        "This server does not have the weights of LaMa.", use_inner_text=True
    )


def test_a_public_server_and_the_endpoints_fetch_no_weights(web, client, hub, tmp_path):
    asked = len(hub.requests)
    refusal = web.post("page/networks/lama")
    assert refusal.status_code == 400 and "inpaint models download" in refusal.text
    with pytest.raises(AppError, match="MI-GAN needs its weights"):
        client.predict(*picture_and_mask(tmp_path, 32), "migan", api_name="/fill")
    assert len(hub.requests) == asked


def test_another_website_in_the_users_browser_can_upload_nothing_and_run_nothing(server, profiles, tmp_path):
    """The other website is a folder of ours, served from a second loopback address."""
    post = """async (server) => {
        const form = new FormData();
        form.append("files", new Blob(["picture"]), "a.png");
        const job = new Blob([JSON.stringify({data: [], fn_index: 0, name: "coffee"})]);
        await fetch(`${server}gradio_api/upload`, {method: "POST", mode: "no-cors", body: form});
        for (const route of ["gradio_api/queue/join", "page/example"]) {
            await fetch(server + route, {method: "POST", mode: "no-cors", body: job});
        }
    }"""
    with HTTPServer(("127.0.0.2", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as website:
        threading.Thread(target=website.serve_forever, args=(0.01,), daemon=True).start()
        with profiles["desktop"].new_page() as page:
            answers = []
            page.on(
                "response", lambda answer: answer.request.method == "POST" and answers.append(answer.status)
            )
            page.goto(f"http://127.0.0.2:{website.server_port}/")
            page.evaluate(post, server.address)
            wait_until(lambda: page.title() and len(answers) == 3)
            assert answers == [403] * 3
            page.goto(f"{server.address}health")
            page.evaluate(post, server.address)
            assert answers[3] == 200
        website.shutdown()


def test_inputs_past_a_limit_are_refused(guest, web, tmp_path):
    Image.new("L", (600, 600)).save(tmp_path / "wide.png")
    with pytest.raises(AppError, match="limit"):
        guest.predict(handle_file(tmp_path / "wide.png"), api_name="/repair")
    refusal = web.post("gradio_api/upload", files={"files": bytes(1_100_000)})
    assert refusal.status_code == 413 and "limit of 1 MB" in refusal.text
    assert web.post("gradio_api/queue/join", json={"data": ["x" * 9_000_000]}).status_code == 413


def test_a_full_queue_refuses_and_a_long_job_is_stopped(demo, guest, tmp_path):
    files = picture_and_mask(tmp_path, 500)
    slow = guest.submit(*files, "qtnn", SLOW_OPTIONS, api_name="/fill")
    wait_until(lambda: demo.health()["jobs"] == 1)
    with pytest.raises(AppError, match="queue is full"):
        guest.predict(*files, api_name="/fill")
    with pytest.raises(AppError, match=r"time limit of 8 seconds \(--time-limit\)"):
        slow.result()
    assert guest.predict(*files, "biharmonic", api_name="/fill")[1]["filled"] == 500


def test_no_other_file_is_handed_out_or_read(demo, web, tmp_path):
    noise(tmp_path / "private.png")
    uploaded = Path(web.post("gradio_api/upload", files={"files": ("a.png", b"mine")}).json()[0])
    assert web.get(f"gradio_api/file={uploaded}").content == b"mine"
    climbing = f"{uploaded.parent}{'/%2e%2e' * len(uploaded.parts)}{tmp_path / 'private.png'}"
    for named in (tmp_path / "private.png", climbing, APP[1], "app.py"):
        assert web.get(f"gradio_api/file={named}").status_code == 403
        file = {"path": str(named), "meta": {"_type": "gradio.FileData"}}
        assert web.post("gradio_api/call/repair", json={"data": [file, 0.5, "png"]}).status_code == 403
    assert web.get(f"gradio_api/file/{APP[1]}").status_code == 404


def test_the_server_has_loaded_gradio_and_no_worker_has(demo):
    def has_gradio(process):
        # Gradio cannot be imported without its compiled JSON library, which nothing else of ours uses.
        return any("meteorjson" in region.path for region in process.memory_maps())

    assert has_gradio(psutil.Process(demo.process.pid))
    assert [has_gradio(worker) for worker in demo.workers()] == [False, False]


def post_job(web, route, job):
    return json.loads(web.post(f"page/{route}", json=job).text.splitlines()[-1])


def photo_job(web, route, job):
    return post_job(web, f"photos/{web.photo['id']}/{route}", job)


def test_a_strokes_points_are_limited(editing):
    def lassos(count):
        return {"strokes": [{"points": [[number, 50 * (number % 2)] for number in range(count)]}] * 3}

    assert "value" in photo_job(editing, "save-mask", lassos(100))
    assert "--max-stroke-points" in photo_job(editing, "save-mask", lassos(101))["detail"]
    refusal = photo_job(editing, "save-mask", {"strokes": [{"points": "none"}]})["problem"]
    assert refusal == "The points cannot be used."


def test_a_comparisons_pictures_and_time_are_limited(editing):
    job = {
        "part": "a" * 16,
        "changes": [],
        "marks": {},
        "recipe": {"kind": "random", "percent": 50, "seed": 0},
    }
    job["methods"] = {"slow": {"method": "qtnn", "options": SLOW_OPTIONS}}
    others = [{"part": "never read", "name": "a.png"}] * 2
    assert "--max-compared-pictures" in photo_job(editing, "compare", job | {"others": others})["detail"]
    (stopped,) = photo_job(
        editing, "compare", job
    ).values()  # It may be stopped before it has anything to keep.
    assert "--comparison-time-limit" in stopped


@pytest.mark.parametrize("part", ["picture", "upload/camera.png", "0123456789abcdef/%2e%2e/picture"])
def test_only_a_photos_parts_are_handed_out(editing, part):
    assert editing.get(f"page/photos/{editing.photo['id']}/parts/{part}").status_code == 404


def test_files_expire_and_sigterm_leaves_no_process_and_no_file(visit, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    environment = {
        "TMPDIR": str(temporary),
        "INPAINT_KEEP_WORK": "off",
        "INPAINT_WORK_FOLDER": str(tmp_path / "work"),
    }
    with (
        (tmp_path / "log").open("w") as log,
        serving("--workers", "1", "--keep-minutes", "0.05", environment=environment, stderr=log) as server,
    ):
        user = visit(server.link)
        noise(tmp_path / "picture.png", 300, 300)
        user.open(tmp_path / "picture.png")
        assert list(temporary.glob("inpaint-*/*")) and not (tmp_path / "work").exists()
        assert user.page.evaluate("[inpaint.session.photo.kept, inpaint.recent.keeps]") == [False, False]
        wait_until(lambda: not list(temporary.glob("inpaint-*/*")))
        user.brush((30, 20), (90, 50))
        assert "no longer has this picture" in user.outcome()

        client = Client(server.address, verbose=False, analytics_enabled=False, download_files=False)
        client.submit(*picture_and_mask(tmp_path, 500), "qtnn", SLOW_OPTIONS, api_name="/fill")
        wait_until(lambda: server.health()["jobs"] == 1)
        family = server.descendants()
        server.process.terminate()
        assert server.process.wait(30) == 0
        client.close()
    wait_until(lambda: all(map(has_ended, family)), 10)
    assert not list(temporary.glob("inpaint-*"))
    assert "Traceback" not in (tmp_path / "log").read_text()


def test_a_taken_port_is_a_clear_error(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--host", "127.0.0.1", "--port", str(taken.getsockname()[1])]) == 2
    assert "already in use" in capsys.readouterr().err
