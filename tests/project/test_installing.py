"""The package as users get it: from a wheel, from a git URL, and by the Dockerfile's commands."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import pytest
from packaging.requirements import Requirement
from PIL import Image

from benchmarks.serving import wait_until
from inpaint.runtime.notice import COMPILING
from inpaint.runtime.processors import portable_processor

UV = (sys.executable, "-m", "uv", "--quiet")
INSTALL = (*UV, "pip", "install", "--exact")

# A group starts early. Left to the end, these long tests would run while the other core is idle.
pytestmark = pytest.mark.xdist_group("installing")


@contextmanager
def served(command, environment, folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment |= {"INPAINT_HOST": "127.0.0.1", "INPAINT_PORT": str(port), "INPAINT_WORKERS": "1"}
    with subprocess.Popen(command, env=environment, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert f":{port}" in server.stdout.readline()
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
            wait_until(lambda: server.poll() is not None)


def users_environment(folder):
    """None of this run's paths, and a home of its own."""
    kept = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
    }
    return kept | {"HOME": str(folder), "XDG_CACHE_HOME": str(folder)}


def fill(home, photo, folder, environment):
    """Fill a picture with the installed command, and return what it said on stderr."""
    Image.fromarray(photo).save(folder / "in.png")
    command = [home / "bin/inpaint", *shlex.split("fill in.png --random 0.5 --method smooth -o out.png")]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 0 < np.abs(np.asarray(Image.open(folder / "out.png")) - photo.astype(int)).mean() < 3
    return done.stderr


def borrow_bytecode(home):
    """Save compiling the libraries a second time. Python ignores bytecode that its source does not match."""
    ours, (theirs,) = Path(sysconfig.get_path("purelib")), home.glob("lib/*/site-packages")
    for folder in ours.glob("*/**/__pycache__"):
        target = theirs / folder.relative_to(ours)
        if target.parent.exists() and not target.exists() and "inpaint" not in folder.relative_to(ours).parts:
            shutil.copytree(folder, target)


def assert_has_examples(address):
    config = httpx.get(f"{address}/config", timeout=60).raise_for_status().text
    assert "astronaut" in config and "data:image/jpeg;base64," in config


@pytest.fixture(scope="module")
def libraries(tmp_path_factory):
    """Shared, so that its bytecode is compiled once. `--exact` clears what a test did not ask for."""
    home = tmp_path_factory.mktemp("environment")
    subprocess.run([*UV, "venv", "--python", sys.executable, home], check=True)
    return home


@pytest.fixture
def home(libraries, run):
    """That environment, without the package."""
    yield libraries
    for installed in libraries.glob("lib/*/site-packages/inpaint"):
        shutil.rmtree(installed)  # uv trips over the files that stand in for its cache folders.
    run(*UV, "pip", "uninstall", "--python", libraries, "lowrank-inpaint")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_read_only_install_fills_and_serves(source, home, checkout, tmp_path, run, photo):
    if source == "wheel":
        run(*UV, "build", "--wheel", "--out-dir", tmp_path, checkout)
        (package,) = tmp_path.glob("*.whl")
        shipped = {path.relative_to(checkout).as_posix() for path in checkout.glob("inpaint/**/*.*")}
        assert "inpaint/py.typed" in shipped and shipped <= set(zipfile.ZipFile(package).namelist())
    else:
        git = [
            "git",
            "-C",
            checkout,
            *shlex.split("-c user.name=inpaint -c user.email= -c commit.gpgsign=no"),
        ]
        for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            run(*git, *step)
        package = f"git+{checkout.as_uri()}"
    run(*INSTALL, "--python", home, "--constraints", checkout / "requirements.txt", package)
    borrow_bytecode(home)

    # Permissions do not stop root, but a file where a cache folder should go stops everyone.
    (installed,) = home.glob("lib/*/site-packages/inpaint")
    for marker in list(installed.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    cache = tmp_path / "cache"
    if source == "git":  # Here the user's cache is out of reach as well.
        cache.touch()
    environment = users_environment(cache)

    assert COMPILING in fill(home, photo, tmp_path, environment)
    assert any(cache.rglob("*.nbc")) == (source == "wheel")
    if source == "git":  # The Dockerfile's test serves from a wheel.
        with served([home / "bin/inpaint", "serve"], environment, tmp_path) as address:
            assert_has_examples(address)


def test_the_dockerfiles_commands_install_and_start_it(root, home, checkout, tmp_path, run, photo):
    text = (root / "Dockerfile").read_text().replace("\\\n", " ")
    steps = [line.split(maxsplit=1) for line in text.splitlines() if line and not line.startswith("#")]
    last = dict(steps)
    assert last["FROM"].endswith("-slim") and int(last["USER"]) > 0 and last["EXPOSE"] == "7860"

    (app := tmp_path / "app").mkdir()
    # pip then finds its pins in place. It would take minutes to fetch and compile them.
    run(*INSTALL, "--python", home, "--no-deps", "--requirements", checkout / "requirements.txt", "pip")
    borrow_bytecode(home)
    environment = os.environ | {"PATH": f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    for name in ("NUMBA_CACHE_DIR", "PYTHONPATH"):
        environment.pop(name, None)
    for instruction, rest in steps:
        if instruction in ("ENV", "ARG"):
            environment |= dict(pair.split("=") for pair in shlex.split(rest))
        elif instruction == "COPY":
            *sources, target = rest.split()
            if target.endswith("/"):
                (app / target).mkdir(exist_ok=True)
            run("cp", "-r", *(checkout / source for source in sources), app / target)
        elif instruction == "RUN" and "useradd" not in rest:
            run("sh", "-c", rest, cwd=app, env=environment)
    run(home / "bin/pip", "check")
    # The image needs no compiler, even on another kind of processor.
    (own,) = (
        mark
        for mark in home.glob("lib/*/site-packages/inpaint/runtime/*/precompiled/*")
        if mark.name != portable_processor()
    )
    own.unlink()
    assert COMPILING not in fill(home, photo, tmp_path, users_environment(tmp_path / "user"))

    health_check = json.loads(last["HEALTHCHECK"].partition("CMD")[2])
    with served(json.loads(last["CMD"]), environment, app) as address:
        with socket.create_server(("127.0.0.1", 0)) as deaf:
            run(*health_check, env=environment | {"http_proxy": f"http://127.0.0.1:{deaf.getsockname()[1]}"})
        assert_has_examples(address)
    assert subprocess.run(health_check, env=environment, capture_output=True).returncode == 1


def test_hadolint_accepts_the_dockerfile(root, run):
    assert run(Path(sys.executable).with_name("hadolint"), root / "Dockerfile") == ""


@pytest.mark.parametrize(
    ("system", "processor"), [("linux", "x86_64"), ("darwin", "x86_64"), ("win32", "AMD64")]
)
def test_the_pinned_set_satisfies_the_declared_one(root, system, processor):
    def applying(lines):
        platform = {"sys_platform": system, "platform_machine": processor}
        return [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(platform)]

    lines = re.findall(r"^\w.*", (root / "requirements.txt").read_text(), re.MULTILINE)
    pins = {pin.name: next(iter(pin.specifier)).version for pin in applying(lines)}
    for declared in applying(tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]):
        assert declared.name in pins and pins[declared.name] in declared.specifier, "run `make requirements`"
