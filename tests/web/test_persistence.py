"""Work is not lost, in Chromium: to a reload, another picture, a closed tab or a killed server."""

import json
import shutil
import stat
import zipfile
from pathlib import Path

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.serving import serving, wait_until
from tests.web.visitor import GREY, LEAVE, RED, blotted, noise, read

A, B, C = (60, 40), (100, 60), (140, 80)
KEPT = Path(__file__).with_name("kept")
"""Kept work as the format's first version wrote it. Every later release must open it."""


def dab(user, place):
    user.brush(place, place, radius=6)
    return user.outcome()


def go_on_with(user, name):
    user.arrive()
    user.press("Recent")
    user.press(user.dialog.locator("li > :first-child").filter(has_text=name))
    return user.outcome()


def edit_here(user):
    """A killed window's lease may not have lapsed yet."""
    user.page.evaluate("inpaint.renew(inpaint.session)")


def test_recent_has_the_work_after_a_kill_on_another_port_and_forgets_it_when_asked(visit, tmp_path):
    blotted(tmp_path / "picture.png", A, B, C)
    flags = "--workers", "1", "--work-folder", str(work_store := tmp_path / "work")
    with serving(*flags, environment={"TMPDIR": str(tmp_path)}) as server:
        user = visit(server.link)
        expect(user.find("[data-keeps=true]")).to_contain_text("kept on this computer", use_inner_text=True)
        user.open(tmp_path / "picture.png")
        user.press("Exclude from sampling")
        dab(user, (10, 10))
        user.press("Brush")
        dab(user, A)
        user.stage.evaluate("stage => window.before = stage.dataset.drawn")
        user.brush(B, B, radius=6)
        user.page.wait_for_function("document.querySelector('#retouch .stage').dataset.drawn !== before")
        server.process.kill()
        state = user.state()
        user.page.close()
    (home,) = work_store.iterdir()
    assert stat.S_IMODE(home.stat().st_mode) == stat.S_IMODE(work_store.stat().st_mode) == 0o700
    with (home / "journal.jsonl").open("ab") as journal:
        journal.write(b'{"keep": 1, "ad')  # a line that the kill cut short
    shutil.copytree(KEPT, work_store, dirs_exist_ok=True)
    for number, (name, harmed) in enumerate([("record.png", "entry.json"), ("history.png", "journal.jsonl")]):
        copy = shutil.copytree(home, work_store / (str(number) * 32))
        (copy / "upload" / "picture.png").rename(copy / "upload" / name)
        (copy / "entry.json").write_text(json.dumps({"version": 1, "name": name}))
        (copy / harmed).write_text("harmed\n")
    copy = shutil.copytree(home, work_store / ("2" * 32))
    (copy / "upload" / "picture.png").rename(copy / "upload" / "step.png")
    (copy / "entry.json").write_text(json.dumps({"version": 1, "name": "step.png"}))
    max(copy.glob("*.patches"), key=lambda file: file.stat().st_mtime).write_bytes(bytes(50))
    (work_store / "notes.txt").write_text("not ours")

    with serving(*flags, "--max-work-mb", "0.5", environment={"TMPDIR": str(tmp_path)}) as server:
        (store,) = tmp_path.glob("inpaint-store-*/")  # The killed server's is gone.
        user = visit(server.link)
        assert "history.png is damaged" in go_on_with(user, "history.png")
        assert "step.png is damaged" in go_on_with(user, "step.png")
        edit_here(user)
        assert user.sees(A, B).tolist() == [GREY, RED]
        user.run("Redo")
        assert user.sees(A, B).tolist() == [GREY, GREY]
        go_on_with(user, "first.png")
        assert user.sees(A, B).tolist() == [GREY, RED]
        user.keys("Control+Shift+z")
        user.outcome()
        assert read(user.result())[[40, 60], [60, 100]].tolist() == [GREY, GREY]

        go_on_with(user, "picture.png")
        edit_here(user)
        assert user.state() == state and user.sees(A, B, C).tolist() == [GREY, GREY, RED]
        user.keys("Control+z")
        assert user.sees(A, B, C).tolist() == [GREY, RED, RED]
        assert "Filled" in dab(user, C)
        user.reload("picture.png")
        assert user.sees(A, B, C).tolist() == [GREY, RED, GREY] and user.warnings == []

        user.download("Download all")
        with httpx.Client(base_url=f"{server.address}page/") as stranger:
            standing = {"owner": False, "keeps": False, "needsLink": True}
            assert stranger.get("recent").json() == standing | {"entries": []}
            for route in ("", "/journal", "/overview", "/parts/thumbnail.png", "/tiles/1/0/0"):
                assert user.page.request.get(f"{server.address}page/photos/{home.name}{route}").ok
                assert stranger.get(f"photos/{home.name}{route}").status_code == 400
            assert stranger.delete("recent").status_code == stranger.post("networks/lama").status_code == 400
            assert '"kept": false' in stranger.post("example?keep=true", json={"name": "brick"}).text

        noise(tmp_path / "large.png", 500, 500)
        user.send(tmp_path / "large.png")
        expect(user.dialog).to_contain_text("--max-work-mb")
        user.answer("Open without keeping")
        expect(user.find(".name")).to_contain_text("large.png")

        user.press("Recent")
        expect(user.dialog.locator("li")).to_have_count(5)
        expect(user.dialog.locator(".damaged")).to_contain_text("record.png is damaged")
        user.answer("Forget picture.png")
        user.answer("Forget")
        expect(user.dialog.locator("li")).to_have_count(4)
        assert not home.exists()
        (work_store / ("f" * 32)).mkdir()  # it is in no list on the page
        user.answer("Forget all")
        user.answer("Forget all")
        wait_until(lambda: [file.name for file in work_store.iterdir()] == ["notes.txt"])
        wait_until(lambda: {file.name for file in store.glob("*/upload/*")} == {"brick.png", "large.png"})
        wait_until(lambda: not list(store.rglob("*.zip")) and len(list(store.glob("*/pixels"))) == 2)
        user.page.close()


def test_a_visitor_keeps_results_and_settings_over_a_reload_and_is_warned_before_closing(
    visit, server, tmp_path
):
    user = visit(server.link, "stranger")
    blotted(tmp_path / "picture.png", A, B, C)
    user.choose("biharmonic", tile="128")
    user.page.reload()
    expect(user.find("select[aria-label=Method]")).to_have_value("biharmonic")
    expect(user.find("[data-keeps=false]")).to_be_visible()
    expect(user.find("[data-part=recent]")).to_be_hidden()
    user.open(tmp_path / "picture.png")
    assert "with biharmonic" in dab(user, A)
    user.result()
    user.go_to("Evaluate")
    user.reload("picture.png")
    assert user.warnings == []

    user.run("Fill and score")
    scores = user.find(".scores").inner_text()
    user.page.route("**/journal?*", lambda route: route.abort())  # the last change never reaches the server
    user.find("[data-setting='mask.seed']").fill("7")
    user.outcome()
    state = user.state()
    user.reload("picture.png")
    assert user.warnings == ["beforeunload"] and user.state() == state
    expect(user.find(".scores")).to_have_text(scores, use_inner_text=True)
    expect(user.find("[data-setting='mask.seed']")).to_have_value("7")


def test_several_pictures_open_in_a_strip_each_with_its_own_work(user, tmp_path):
    (tmp_path / "more").mkdir()
    files = [tmp_path / "a.png", tmp_path / "bad.png", tmp_path / "more" / "a.png", tmp_path / "c.png"]
    for file in files:
        blotted(file, A, B)
    files[1].write_text("no picture")
    user.send(*files)
    expect(user.find(".note.problem")).to_contain_text("bad.png")
    expect(user.find(".strip li")).to_have_count(3)
    dab(user, A)
    user.keys("c")
    dab(user, B)
    user.go_to("Compare")
    user.tick_only("smooth")
    user.run("Compare the methods")
    table = user.find("table.sortable").inner_text()

    user.run("Next picture")
    expect(user.find("table.sortable")).to_be_hidden()
    expect(user.button("Undo")).to_be_disabled()
    user.go_to("Retouch")
    dab(user, B)
    user.run("Fill")
    user.press("Download all")
    expect(user.dialog).to_contain_text("marked on a.png")
    with zipfile.ZipFile(user.download(user.dialog.get_by_role("button", name=LEAVE))) as archive:
        assert archive.namelist() == ["a-filled.png", "a-filled-2.png", "c.png"]
        colours = [read(archive.open(name))[[40, 60], [60, 100]].tolist() for name in archive.namelist()]
    assert colours == [[GREY, RED], [RED, GREY], [RED, RED]]

    user.reload("a.png")
    user.outcome()
    user.keys("PageUp")
    user.outcome()
    assert user.saved_mask()[[40, 60], [60, 100]].tolist() == [False, True]
    user.go_to("Compare")
    expect(user.find("table.sortable")).to_have_text(table, use_inner_text=True)
    user.press(user.find(".strip .close").first)
    expect(user.find(".strip li")).to_have_count(2)


def test_one_window_edits_and_the_other_follows(user, visit, server, tmp_path):
    blotted(tmp_path / "shared.png", A, B, C)
    blotted(tmp_path / "other.png")
    first = user
    first.open(tmp_path / "shared.png")
    second = visit(server.link)
    second.open(tmp_path / "other.png")
    go_on_with(second, "shared.png")
    dab(first, A)
    assert "another window" in dab(second, B)
    wait_until(lambda: second.sees(A, B).tolist() == [GREY, RED])
    assert read(second.result())[40, 60].tolist() == GREY

    second.run("Edit here")
    dab(second, B)
    expect(first.button("Edit here")).to_be_visible()
    expect(first.button("Undo")).to_be_disabled()
    first.run("Edit here")
    dab(first, C)
    first.reload("shared.png")
    assert first.sees(A, B, C).tolist() == [GREY] * 3

    with second.holding("leases?*"):
        first.page.evaluate("inpaint.forget(inpaint.session.photo.id)")
        with zipfile.ZipFile(second.download("Download all")) as archive:
            assert archive.namelist() == ["other.png"] and "shared.png is left out" in second.outcome()
    expect(second.find(".name")).to_contain_text("other.png")


def test_without_the_link_the_page_works_keeps_nothing_and_says_how(
    visit, server, profiles, tmp_path, request
):
    profiles["phone"].clear_cookies()
    request.addfinalizer(lambda: profiles["phone"].request.get(server.link))
    user = visit(server.address, "phone")
    expect(user.find("[data-part=needsLink]")).to_be_visible()
    blotted(tmp_path / "picture.png", A)
    user.open(tmp_path / "picture.png")
    assert "Filled" in dab(user, A) and not user.page.evaluate("inpaint.session.photo.kept")
    expect(user.find("[data-tool=avoid]")).to_have_text("Exclude", use_inner_text=True)
    user.press("Rectangle")
    expect(user.find(".note")).to_have_attribute("data-hint", "Drag a rectangle.")


@pytest.mark.parametrize("seed", [0])
def test_random_actions_are_all_undone_and_redone(user, tmp_path, seed):
    random, picture = np.random.default_rng(seed), noise(tmp_path / "picture.png", 60, 100)
    user.open(tmp_path / "picture.png")
    start = user.state()

    def stroke(key):
        user.go_to("Retouch")
        user.keys(key)
        user.drag(*random.uniform((25, 15), (75, 45), (3, 2)))

    def on(tab, act):
        user.go_to(tab)
        act()

    def grow():
        user.unfold("Mask")
        user.press("Grow mask")

    def number(low, high):
        return str(random.integers(low, high))

    actions = [
        *(lambda key=key: stroke(key) for key in "bbrlned"),
        *(
            lambda key=key: on("Retouch", lambda: user.stage.press(key))
            for key in (*"c.,", "Enter", "Delete")
        ),
        *(lambda key=key: user.stage.press(key) for key in ("Escape", "Control+z", "Control+y")),
        lambda: on("Retouch", grow),
        lambda: on("Retouch", lambda: user.choose("auto", seed=number(1, 9))),
        lambda: on("Repair", lambda: user.press("Find damage")),
        lambda: on("Repair", lambda: user.find("[aria-label=Sensitivity]").fill(f"0.{number(1, 9)}")),
        lambda: on("Evaluate", lambda: user.find("[data-setting='mask.percent']").fill(number(5, 30))),
        lambda: on("Evaluate", lambda: user.press("Fill and score")),
    ]
    for turn in np.concatenate([random.permutation(len(actions)) for _ in range(2)]):
        actions[turn]()
    for tab in ("Repair", "Evaluate", "Retouch"):
        on(tab, user.outcome)

    def travel(button):
        count = 0
        while user.button(button).is_enabled():
            user.stage.press({"Undo": "Control+z", "Redo": "Control+y"}[button])
            count += 1
        user.outcome()
        return count

    travel("Redo")
    user.stage.press("Delete")
    on("Repair", lambda: user.stage.press("Delete"))
    on("Retouch", user.outcome)
    end, result = user.state(), read(user.result())
    user.reload("picture.png")
    assert travel("Undo") > 10 and not np.array_equal(result, picture)
    assert user.state() == start and np.array_equal(read(user.result()), picture)
    assert np.array_equal(user.sees((50, 30), (40, 25)), picture[[30, 25], [50, 40]])
    travel("Redo")
    assert user.state() == end and np.array_equal(read(user.result()), result)
