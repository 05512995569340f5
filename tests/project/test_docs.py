"""The manual's examples run, its links lead somewhere, and its table of methods is the registry's."""

import doctest
import re
import shlex
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from inpaint.cli import batch, build_parser, compare, main
from inpaint.core.options import describe
from inpaint.methods.registry import METHODS
from inpaint.pipeline import filling, repairing
from inpaint.pipeline.clips import filling as clip_filling
from inpaint.pipeline.masks import generate_mask
from tests.batch.folders import inline_runner
from tests.clips import write_video

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(pattern.findall(page.read_text()))
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": __name__})


@pytest.mark.parametrize("module", [filling, clip_filling, repairing])
def test_docstring_examples_hold(module):
    results = doctest.testmod(module)
    assert results.attempted and not results.failed


@pytest.mark.parametrize(
    "script", [block for block in examples("sh") if re.search("^inpaint ", block.values[0], re.MULTILINE)]
)
def test_commands_run(script, tmp_path, photo, monkeypatch, blank_plots):
    """The files that a command names are made up. One that serves or needs a cluster is only parsed."""
    monkeypatch.chdir(tmp_path)
    for command in (batch, compare):
        monkeypatch.setattr(command, "open_runner", lambda *arguments: nullcontext(inline_runner()))
    photo = photo[:48, :64]
    for line in re.findall("^inpaint (.*)", script.replace("\\\n", " "), re.MULTILINE):
        words = shlex.split(line, comments=True)
        build_parser().parse_args(words)
        if words[0] == "serve" or "--scheduler" in words:
            continue
        for before, word in pairwise(words):
            if before in ("fill", "repair", "compare", "batch", "--reference", "--mask"):
                make_up(
                    tmp_path / word, generate_mask("blocks", photo.shape) if before == "--mask" else photo
                )
        assert main(words) == 0, line


def make_up(path, pixels):
    if not path.suffix:
        path.mkdir(parents=True, exist_ok=True)
        path /= "one.png"
    if path.suffix == ".mp4":
        write_video(path, np.stack([pixels] * 2))
        return
    image = Image.fromarray(pixels)
    if image.mode == "RGB" and path.suffix == ".png":  # For --mask-from-alpha and --mask-color.
        image = image.convert("RGBA")
        image.paste((255, 0, 255, 0), (5, 5, 9, 9))
    image.save(path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_table_of_methods_is_the_registrys():
    rows = []
    for name, method in METHODS.items():
        options = ", ".join(f"`{key}={option.default}`" for key, option in describe(method.options).items())
        rows.append(f"| `{name}` | {method.summary} | {options} |")
    table = "\n".join(rows)
    assert table in (ROOT / "docs/methods.md").read_text(), f"docs/methods.md should hold:\n{table}"
