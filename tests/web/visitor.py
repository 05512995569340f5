"""A page object that drives the web page as a user would, and helpers that make test pictures."""

import io
import re
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from benchmarks.browser import placement

PATIENCE_MS = 60_000
DESKTOP = {"viewport": {"width": 1360, "height": 900}}
PHONE = {
    "viewport": {"width": 390, "height": 800},
    "has_touch": True,
    "is_mobile": True,
    "device_scale_factor": 2,
}
PROXIED = {"X-Forwarded-For": "192.0.2.1"}
"""With this header, a browser on this machine is a visitor's."""
FILL, LEAVE = "Fill them first", "Go on without them"
GREY, RED = [128, 128, 128], [255, 0, 0]
SLOW_OPTIONS = {"form": "printed", "rank": "5", "steps": "500"}
"""With these, qtnn takes minutes on a few hundred pixels a side."""

_RESET = """async () => {
    for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
    for (const details of document.querySelectorAll("details[open]")) details.open = false;
    await inpaint.close(inpaint.sessions);
    const {work} = inpaint.session;
    work.update({states: [{...work.state, settings: {}}], at: 0});
    document.querySelector("[role=tab][aria-controls=retouch]").click();
    document.querySelector("#retouch [data-tool=brush]").click(); // This clears the status message.
    inpaint.preferences = {};
    await inpaint.listAbsent();
    document.activeElement.blur();
    scrollTo(0, 0);
}"""
_IDLE = "(tab) => document.querySelector(`#${tab} .status`)?.ariaBusy === 'false'"
_POLL_MS = 20
"""Playwright's own assertions back off to half a second between checks."""


def noise(path, height=120, width=200, seed=0):
    """Write and return a picture of random noise.

    No fill can guess it, so the pixels that change are the mask.
    """
    pixels = np.random.default_rng(seed).integers(0, 256, (height, width, 3), dtype=np.uint8)
    Image.fromarray(pixels).save(path)
    return pixels


def blotted(path, *centres):
    """A grey picture with a small red square at each centre, which any fill removes."""
    pixels = np.full((120, 200, 3), GREY, np.uint8)
    for x, y in centres:
        pixels[y - 2 : y + 3, x - 2 : x + 3] = RED
    Image.fromarray(pixels).save(path)
    return pixels


def read(path):
    with Image.open(path) as image:
        return np.asarray(image)


def changed(before, after):
    assert before.shape == after.shape
    return (before != after).any(axis=2)


def assert_is_stroke(mask, start, end, radius, slack=1.0):
    """The mask holds the pixels within `radius` of a segment, and no others, to within `slack` pixels."""
    start, end = np.array(start, float), np.array(end, float)

    def distance(rows, columns):
        offsets = np.column_stack([columns, rows]) + 0.5 - start
        along = np.clip(offsets @ (end - start) / max(np.sum((end - start) ** 2), 1e-9), 0, 1)
        return np.linalg.norm(offsets - along[:, None] * (end - start), axis=1)

    assert distance(*np.nonzero(mask)).max() <= radius + slack
    near = np.zeros_like(mask)
    left, top = np.maximum(np.minimum(start, end) - radius, 0).astype(int)
    right, bottom = (np.maximum(start, end) + radius).astype(int)
    near[top:bottom, left:right] = True
    assert distance(*np.nonzero(near & ~mask)).min() >= radius - slack


class Visitor:
    """Drives one browser window, and records its requests, dialogs and script errors."""

    def __init__(self, context, address, folder, touching):
        self.page = context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.folder, self.tab = folder, "retouch"
        self.foreign_requests, self.script_errors, self.requests, self.warnings = [], [], [], []
        self._host = urlsplit(address).netloc
        self._screen = context.new_cdp_session(self.page) if touching else None
        self.page.on("request", self._note_request)
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        self.page.on("dialog", lambda dialog: (self.warnings.append(dialog.type), dialog.accept()))
        self.page.goto(address)

    def _note_request(self, request):
        self.requests.append(request.url)
        if urlsplit(request.url).netloc not in ("", self._host):
            self.foreign_requests.append(request.url)

    def reset(self):
        """Close all pictures and restore the defaults, so that the next test can use this window."""
        self.page.unroute_all()
        self.page.evaluate(_RESET)
        self.tab = "retouch"
        self.arrive()
        for record in (self.foreign_requests, self.script_errors, self.requests, self.warnings):
            record.clear()

    def calls(self, route):
        return sum(url.endswith(f"/{route}") for url in self.requests)

    @contextmanager
    def holding(self, route):
        """Hold back the requests to a route until the block ends, as if the server were slow."""
        held = []
        self.page.route(f"**/{route}", lambda request: held.append(request))
        yield
        for request in held:
            request.continue_()
        self.page.unroute(f"**/{route}")

    def estimates(self, seconds):
        """Make the server's time estimates return `seconds`."""
        self.page.route("**/estimate", lambda route: route.fulfill(body=f'{{"value": {seconds}}}\n'))

    # Controls

    def find(self, selector):
        return self.page.locator(f"#{self.tab} {selector}")

    @property
    def dialog(self):
        return self.page.locator("dialog[open]").last

    def answer(self, name):
        self.press(self.dialog.get_by_role("button", name=name, exact=True))

    def button(self, name):
        return self.page.locator(f"#{self.tab}").get_by_role("button", name=name, exact=True)

    def press(self, control):
        control = self.button(control) if isinstance(control, str) else control
        control.tap() if self._screen else control.click()

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def unfold(self, title):
        summary = self.find("summary").filter(has_text=re.compile(f"^{title}"))
        if not summary.evaluate("summary => summary.parentElement.open"):
            self.press(summary)

    def go_to(self, title):
        self.press(self.page.get_by_role("tab", name=title))
        self.tab = title.lower()
        self.arrive()

    def arrive(self):
        """Wait until the tab is ready. Its tools are the last to appear."""
        expect(self.find("[data-tool][aria-pressed=true]")).to_be_visible()

    def reload(self, name):
        self.page.reload()
        expect(self.find(".name")).to_contain_text(name)

    def send(self, *paths, button="Open"):
        self.arrive()
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(paths)

    def open(self, path):
        self.send(path)
        expect(self.find(".name")).to_contain_text(path.name)
        self.outcome()

    def choose(self, method, **options):
        self.arrive()
        self.unfold("Method" if self.tab == "retouch" else "Options")
        self.find("select[aria-label=Method]").select_option(method)
        self.set_options(method, **options)
        if self.tab == "retouch":
            self.press(self.find("summary:has-text('Method')"))

    def tick_only(self, *methods):
        boxes = self.find(".chips input")
        for name, ticked in boxes.evaluate_all("boxes => boxes.map((box) => [box.value, box.checked])"):
            if ticked != (name in methods):
                self.find(f".chips [value={name}]").click()

    def set_options(self, method, **options):
        for name, value in options.items():
            control = self.find(f"[data-setting='{self.tab}.{method}.{name}']")
            if control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(value)
            else:
                control.fill(value)

    # The stage

    @property
    def stage(self):
        return self.find(".stage.drawable")

    def placement(self):
        return placement(self.stage)

    def on_screen(self, *points):
        corner, scale = self.placement()
        return [(corner + scale * np.array(point)).tolist() for point in points]

    def touch(self, kind, *fingers):
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(fingers)]
        self._screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    def put_down(self, place):
        if self._screen:
            return self.touch("Start", place)
        self.page.mouse.move(*place)
        return self.page.mouse.down()

    def move_to(self, place):
        self.touch("Move", place) if self._screen else self.page.mouse.move(*place)

    def lift(self):
        self.touch("End") if self._screen else self.page.mouse.up()

    def drag(self, *points):
        """Through points of the picture, with the mouse or a finger."""
        first, *later = self.on_screen(*points)
        self.put_down(first)
        for place in later:
            self.move_to(place)
        self.lift()

    def brush(self, start, end, radius=4):
        """Return the brush's true radius, in the picture's pixels."""
        scale = self.placement()[1]
        self.find("[aria-label='Brush size']").fill(str(size := round(2 * radius * scale)))
        self.drag(start, np.add(start, end) / 2, end)
        return size / 2 / scale

    def sees(self, *points, stage=None):
        """The colours on the screen at the centres of some of the picture's pixels."""
        corner, scale = placement(stage or self.stage)
        places = corner + scale * (np.array(points) + 0.5)
        low, size = np.floor(places.min(axis=0)), np.ceil(np.ptp(places, axis=0)) + 2
        self.page.evaluate("new Promise(requestAnimationFrame)")
        clip = dict(zip(("x", "y", "width", "height"), [*low, *size], strict=True))
        shot = read(io.BytesIO(self.page.screenshot(clip=clip)))
        columns, rows = ((places - low) * shot.shape[1] / size[0]).astype(int).T
        return shot[rows, columns, :3].astype(int)

    # Results

    def outcome(self):
        """Wait for all that runs to end, and return what the page then says."""
        self.page.wait_for_function(_IDLE, arg=self.tab, polling=_POLL_MS)
        return self.find(".status .note").text_content()

    def run(self, button):
        self.press(button)
        return self.outcome()

    def download(self, control):
        with self.page.expect_download() as started:
            self.press(control)
        path = Path(tempfile.mkdtemp(dir=self.folder)) / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def result(self, kind="lossless", marks=None):
        """`marks` is the answer to the question about marks that wait."""
        self.unfold("Download")
        offer = self.find(".offers button").filter(has_text=kind)
        if marks:
            self.press(offer)
        return self.download(self.dialog.get_by_role("button", name=marks) if marks else offer)

    def state(self):
        """Return the document's state, without the description of the last action."""
        return self.page.evaluate(
            "JSON.parse(JSON.stringify({...inpaint.session.work.state, did: undefined}))"
        )

    def saved_mask(self):
        self.outcome()
        self.unfold("Mask")
        return read(self.download("Save mask")) > 0

    def load_mask(self, path):
        self.unfold("Mask")
        with self.page.expect_response("**/load-mask"):
            self.send(path, button="Load mask")
        return self.outcome()
