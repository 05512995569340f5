"""The Retouch tab, in Chromium: filling, its history, and what outlives a fault."""

import io

import numpy as np
import psutil
from playwright.sync_api import expect

import inpaint
from benchmarks.serving import wait_until
from inpaint.methods.registry import METHODS
from inpaint.pipeline.masks import grow_mask
from inpaint.runtime.notice import COMPILING
from tests.web.visitor import GREY, LEAVE, RED, SLOW_OPTIONS, assert_is_stroke, blotted, changed, noise, read

A, B, C = (60, 40), (100, 60), (140, 80)


def reds(user):
    """Which of the three blots are on the screen."""
    colours = user.sees(A, B, C).tolist()
    assert all(colour in (RED, GREY) for colour in colours), colours
    return [colour == RED for colour in colours]


def dab(user, place):
    user.brush(place, place, radius=6)


def start_slow_fill(user):
    user.choose("qtnn", **SLOW_OPTIONS)
    user.brush((20, 100), (180, 100))
    user.page.wait_for_function("document.querySelector('#retouch progress').value > 0")


def busiest(server):
    return max(server.workers(), key=lambda worker: worker.cpu_percent(0.2))


def test_strokes_are_filled_in_place_and_can_be_undone_and_compared(anyone, tmp_path):
    user = anyone
    blotted(tmp_path / "picture.png", A, B, C)
    user.open(tmp_path / "picture.png")
    stage, window = user.stage.bounding_box(), user.page.viewport_size
    assert stage["width"] > 0.95 * window["width"] and stage["height"] > 0.65 * window["height"]
    assert user.page.evaluate("document.documentElement.scrollWidth") <= window["width"]
    user.press("Zoom in")
    corner, scale = user.placement()
    for place in (A, B):
        dab(user, place)
        assert "Filled" in user.outcome()
    assert reds(user) == [False, False, True]
    assert np.array_equal(user.placement()[0], corner) and user.placement()[1] == scale

    user.press("Undo")
    assert reds(user) == [False, True, True]
    user.press("Undo")
    assert reds(user) == [True, True, True]
    expect(user.button("Undo")).to_be_disabled()
    user.press("Redo")
    dab(user, C)
    user.outcome()
    assert reds(user) == [False, True, False]
    expect(user.button("Redo")).to_be_disabled()

    eye = user.button("Hold for the original").bounding_box()
    user.put_down((eye["x"] + 9, eye["y"] + 9))
    assert reds(user) == [True, True, True]
    user.lift()
    assert reds(user) == [False, True, False]

    user.press("Split view")
    user.drag((100, 60), (85, 60), (75, 60))
    assert reds(user) == [True, True, False]
    user.drag((75, 60), (60, 60), (45, 60))
    assert reds(user) == [False, True, False]
    assert read(user.result())[[40, 60, 80], [60, 100, 140]].tolist() == [GREY, RED, GREY]


def test_the_keyboard_collects_fills_undoes_and_shows_the_original(user, tmp_path):
    blotted(tmp_path / "picture.png", A, B, C)
    user.open(tmp_path / "picture.png")
    user.keys("c")
    for place in (A, B, C):
        dab(user, place)
    user.keys("Control+z")
    assert user.calls("retouch") == 0
    user.find("[data-preference=collect]").press("Enter")
    user.outcome()
    assert reds(user) == [False, False, True] and user.calls("retouch") == 1
    user.page.keyboard.down("o")
    assert reds(user) == [True, True, True]
    user.page.keyboard.up("o")

    user.keys("Control+z")  # collected strokes come back with the picture before them
    assert user.saved_mask()[[40, 60, 80], [60, 100, 140]].tolist() == [True, True, False]
    user.keys("Control+Shift+z")
    assert reds(user) == [False, False, True]

    user.keys("s")
    user.find(".handle").press("ArrowLeft")
    assert reds(user) == [True, False, True]
    user.keys("s", "+", "+")
    corner, scale = user.placement()
    user.stage.press("ArrowRight")
    user.page.keyboard.down(" ")
    user.drag(B, np.add(B, (0, 3)))
    user.page.keyboard.up(" ")
    assert np.allclose(user.placement()[0], corner + np.array([-80, 3 * scale]), atol=1)
    user.keys("1")
    assert user.placement()[1] == 1 and user.calls("retouch") == 1


def test_other_fills_of_the_last_hole_are_the_librarys_and_can_be_flipped_through(user, tmp_path):
    original = noise(tmp_path / "picture.png", 60, 100)
    user.open(tmp_path / "picture.png")
    user.choose("texture")
    expect(user.find("summary:has-text('Method')")).to_have_text("Method texture")
    user.brush((50, 30), (55, 30), radius=9)
    first = read(user.result())
    user.run("Another fill")
    second, hole = read(user.result()), changed(original, first)
    assert changed(first, second).any()
    assert np.array_equal(second, inpaint.fill(original, hole, "texture", seed=1).image)
    expect(user.find(".count")).to_have_text("Fill 2/2")

    user.choose("biharmonic")
    user.keys(".")
    assert "with biharmonic" in user.outcome()
    assert "only one fill" in user.run("Another fill")
    user.press("Previous fill")
    user.keys(",")
    assert np.array_equal(read(user.result()), first)
    user.press("Undo")
    assert np.array_equal(read(user.result()), second)
    user.run("Close the picture")
    expect(user.find(".invitation")).to_be_visible()


def test_strokes_queue_behind_a_fill_and_no_step_is_lost_to_a_killed_worker_or_a_reload(
    user, server, tmp_path
):
    picture = noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.choose("biharmonic")
    first = user.brush((20, 20), (50, 20))
    user.outcome()
    start_slow_fill(user)
    user.choose("biharmonic")
    queued = [user.brush((x, 50), (x, 70)) for x in (100, 150)]
    assert user.calls("retouch") == 2
    busiest(server).kill()
    assert "worker process died" in user.outcome()

    result = read(user.result(marks=LEAVE))
    filled = changed(picture, result)
    assert_is_stroke(filled[:35], (20, 20), (50, 20), first)
    assert_is_stroke(filled[35:, :125], (100, 15), (100, 35), queued[0])
    assert_is_stroke(filled[35:, 125:], (25, 15), (25, 35), queued[1])
    shown = user.sees((30, 20), (150, 60))
    assert shown.tolist() == result[[20, 60], [30, 150]].tolist()

    user.reload("picture.png")
    assert np.array_equal(user.sees((30, 20), (150, 60)), shown)
    assert_is_stroke(user.saved_mask(), (20, 100), (180, 100), first)  # the lost fill's stroke is still there
    user.press("Undo")
    assert np.array_equal(changed(picture, read(user.result(marks=LEAVE)))[:, :125], filled[:, :125])
    assert user.sees((150, 60)).tolist() == [picture[60, 150].tolist()]


def test_undo_escape_and_a_closed_tab_each_end_a_fill_and_no_stroke_is_lost(user, server, tmp_path):
    noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    start_slow_fill(user)
    user.keys("Control+z")
    user.outcome()
    wait_until(lambda: server.health()["jobs"] == 0, 10)
    expect(user.button("Fill")).to_be_disabled()

    user.keys("Control+Shift+z")
    radius = user.brush((20, 20), (50, 20))
    user.keys("Escape")
    assert user.outcome() == "Cancelled."
    wait_until(lambda: server.health()["jobs"] == 0, 10)
    marks = user.saved_mask()
    assert_is_stroke(marks[:60], (20, 20), (50, 20), radius)
    assert_is_stroke(marks[60:], (20, 40), (180, 40), radius)
    user.keys("Control+z")  # this takes back a stroke, and does not start the fills again
    assert not user.saved_mask()[:60].any() and server.health()["jobs"] == 0

    user.press("Fill")
    user.page.wait_for_function("document.querySelector('#retouch progress').value > 0")
    worker = busiest(server)
    user.page.close()
    wait_until(lambda: not worker.is_running() or worker.status() != psutil.STATUS_RUNNING, 10)
    wait_until(lambda: server.health()["jobs"] == 0, 10)


def test_what_is_missing_or_wrong_is_said_in_words(user, tmp_path):
    (tmp_path / "notes.png").write_text("not a picture")
    user.send(tmp_path / "notes.png")
    expect(user.find(".note.problem")).to_contain_text("notes.png")
    user.press(user.find(".invitation [data-name=coffee]"))
    expect(user.find(".name")).to_contain_text("600×400")
    expect(user.button("Fill")).to_be_disabled()
    user.choose("auto", tile="5")
    user.brush((50, 50), (90, 50))
    assert "tile must be a whole number from 64" in user.outcome()
    user.choose("auto", tile="")
    user.choose("biharmonic")
    user.press("Exclude from sampling")
    user.brush((300, 300), (320, 300))
    assert "cannot avoid the blue marks" in user.run("Fill")
    user.press("Eraser")
    user.brush((300, 300), (320, 300), radius=9)
    user.brush((50, 50), (90, 50), radius=9)
    assert "mask is empty" in user.run("Fill")
    listed = user.find("select[aria-label=Method] option").evaluate_all("all => all.map((one) => one.value)")
    assert sorted(listed) == sorted(METHODS)


def test_two_users_at_once_never_see_each_others_pictures(user, visit, server, tmp_path):
    users, pictures, radii = [user, visit(server.link)], [], []
    for seed, user in enumerate(users):
        (tmp_path / str(seed)).mkdir()
        pictures.append(noise(tmp_path / str(seed) / "photo.png", seed=seed))
        user.open(tmp_path / str(seed) / "photo.png")
    for seed, user in enumerate(users):
        radii.append(user.brush((30 + 100 * seed, 30), (60 + 100 * seed, 90)))
    for seed, user in enumerate(users):
        stroke = changed(pictures[seed], read(user.result()))
        assert_is_stroke(stroke, (30 + 100 * seed, 30), (60 + 100 * seed, 90), radii[seed])

    first, second = (
        {url for url in user.requests if "/parts/" in url and ".patches" in url} for user in users
    )
    assert first and second and not first & second
    folder = first.pop().rpartition("/")[0]
    for listing in (f"{folder}/", f"{server.address}page/photos/"):
        assert users[0].page.request.get(listing).status == 404


def test_a_network_is_downloaded_only_when_asked_and_then_fills(user, client, hub, tmp_path):
    blotted(tmp_path / "picture.png", A, B, C)
    user.open(tmp_path / "picture.png")
    user.choose("migan")
    dab(user, A)
    assert "MI-GAN needs its weights" in user.outcome() and not hub.requests
    user.unfold("Method")
    assert "MI-GAN" in user.run("Download MI-GAN (28 MB)")
    expect(user.find(".note.problem")).to_be_visible()

    user.find("select[aria-label=Method]").select_option("lama")
    assert user.run("Download LaMa (0 MB)") == "lama is ready."
    expect(user.find("[data-weights=lama]")).to_be_hidden()
    assert "with lama" in user.run("Fill")
    assert np.abs(user.sees(A) - GREY).max() < 20


def test_the_page_says_so_while_kernels_compile(user, server):
    assert server.health()["compiling"] is False
    user.page.route("**/health", lambda route: route.fulfill(json={"ready": 0, "compiling": True}))
    user.page.reload()
    expect(user.page.get_by_text(COMPILING)).to_be_visible()
    user.page.unroute("**/health")
    expect(user.page.get_by_text(COMPILING)).to_be_hidden()


def test_strokes_that_overlap_in_quick_succession_are_filled_as_one_and_that_hole_can_be_grown(
    user, tmp_path
):
    picture = noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.choose("biharmonic")
    user.page.evaluate("() => { window.now = 0; performance.now = () => now; }")
    for ends in (((40, 30), (80, 30)), ((60, 30), (60, 70))):
        user.brush(*ends)
        user.outcome()
    both, result = user.saved_mask(), read(user.result())
    assert both[30, 40] and both[70, 60]
    assert np.array_equal(result, inpaint.fill(picture, both, "biharmonic").image)

    user.unfold("Mask")
    user.run("Grow mask")
    grown = grow_mask(both, 4)
    assert np.array_equal(read(user.result()), inpaint.fill(picture, grown, "biharmonic").image)
    user.keys("Control+z")
    assert np.array_equal(read(user.result()), result)

    user.page.evaluate("now += 10_000")
    radius = user.brush((60, 70), (120, 70))
    assert_is_stroke(user.saved_mask(), (60, 70), (120, 70), radius)
    user.brush((150, 20), (170, 20))
    assert_is_stroke(user.saved_mask(), (150, 20), (170, 20), radius)
    user.page.evaluate("delete performance.now")


def test_a_hole_is_copied_from_where_its_outline_is_dragged(phone_user, tmp_path):
    user, picture = phone_user, blotted(tmp_path / "picture.png", C)
    user.open(tmp_path / "picture.png")
    user.brush(A, A, radius=12)
    hole = user.saved_mask()
    user.press("Patch")
    start, end = user.on_screen(A, C)
    user.put_down(start)
    user.move_to(end)
    assert user.sees(A).tolist() == [RED] and user.calls("retouch") == 1
    user.lift()
    assert "with clone" in user.outcome()
    assert np.array_equal(read(user.result()), inpaint.fill(picture, hole, "clone", dx=80, dy=40).image)
    user.press("Previous fill")
    assert user.sees(A).tolist() == [GREY]


def test_the_keys_place_a_rectangle_download_copy_and_are_listed(user, tmp_path):
    picture = noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.unfold("Mask")
    user.drag(A)  # this only closes the menu
    expect(user.find(".menu[open]")).to_have_count(0)
    user.keys("n")
    dab(user, (10, 10))
    assert user.sees((10, 10)).tolist() != [picture[10, 10].tolist()]
    user.keys("Control+z", "r")
    expect(user.button("Undo")).to_be_disabled()
    assert user.sees((10, 10)).tolist() == [picture[10, 10].tolist()]

    user.keys("1", "ArrowUp", *["ArrowLeft"] * 3, *["Shift+ArrowUp"] * 10, "Enter")
    with user.page.expect_download() as started:
        user.keys("Control+s")
    result = read(started.value.path())
    rows, columns = np.nonzero(changed(picture, result))
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == (12, 27, 28, 123)

    user.keys("Control+c")
    assert user.outcome() == "Copied the picture."
    pasted = (
        "async () => [...await (await (await navigator.clipboard.read())[0].getType('image/png')).bytes()]"
    )
    assert np.array_equal(read(io.BytesIO(bytes(user.page.evaluate(pasted))))[..., :3], result)

    user.keys("?")
    for words in ("Ctrl+S", "Ctrl+C", "Patch", "Collect", "Next picture"):
        expect(user.dialog).to_contain_text(words)
