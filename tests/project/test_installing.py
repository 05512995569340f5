"""The package as users get it: from a wheel, from a git URL, and by the Dockerfile's commands."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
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
        git = (
            "git",
            "-C",
            checkout,
            "-c",
            "user.name=inpaint",
            "-c",
            "user.email=",
            "-c",
            "commit.gpgsign=false",
        )
        for step in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
            run(*git, *step)
        package = f"git+{checkout.as_uri()}"
    run(*INSTALL, "--python", home, "--constraints", checkout / "requirements.txt", package)

    # Permissions do not stop root, but a file where a cache folder should go stops everyone.
    (installed,) = home.glob("lib/*/site-packages/inpaint")
    for marker in list(installed.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    cache = tmp_path / "cache"
    if source == "git":  # Here the user's cache is out of reach as well.
        cache.touch()
    environment = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
    }
    environment |= {"HOME": str(cache), "XDG_CACHE_HOME": str(cache)}

    Image.fromarray(photo).save(tmp_path / "in.png")
    flags = shlex.split("in.png --random 0.5 --method smooth -o out.png")
    run(home / "bin/inpaint", "fill", *flags, cwd=tmp_path, env=environment)
    assert 0 < np.abs(np.asarray(Image.open(tmp_path / "out.png")) - photo.astype(int)).mean() < 3
    assert any(cache.rglob("*.nbc")) == (source == "wheel")
    if source == "git":  # The Dockerfile's test serves from a wheel.
        with served([home / "bin/inpaint", "serve"], environment, tmp_path) as address:
            assert_has_examples(address)


def test_the_dockerfiles_commands_install_and_start_it(root, home, checkout, tmp_path, run):
    text = (root / "Dockerfile").read_text().replace("\\\n", " ")
    steps = [line.split(maxsplit=1) for line in text.splitlines() if line and not line.startswith("#")]
    last = dict(steps)
    assert last["FROM"].endswith("-slim") and int(last["USER"]) > 0 and last["EXPOSE"] == "7860"

    (app := tmp_path / "app").mkdir()
    # pip then finds its pins in place. It would take minutes to fetch and compile them.
    run(*INSTALL, "--python", home, "--no-deps", "--requirements", checkout / "requirements.txt", "pip")
    environment = os.environ | {"PATH": f"{home / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    for instruction, rest in steps:
        if instruction == "ENV":
            environment |= dict(pair.split("=") for pair in rest.split())
        elif instruction == "COPY":
            *sources, target = rest.split()
            run("cp", "-r", *(checkout / source for source in sources), app / target)
        elif instruction == "RUN" and "useradd" not in rest:
            run("sh", "-c", rest, cwd=app, env=environment)
    run(home / "bin/pip", "check")

    health_check = json.loads(last["HEALTHCHECK"].partition("CMD")[2])
    with served(json.loads(last["CMD"]), environment, app) as address:
        run(*health_check, env=environment)
        assert_has_examples(address)
    assert subprocess.run(health_check, env=environment, capture_output=True).returncode == 1


def test_hadolint_accepts_the_dockerfile(root, run):
    assert run(Path(sys.executable).with_name("hadolint"), root / "Dockerfile") == ""


def test_the_pinned_set_satisfies_the_declared_one(root):
    pins = re.findall(r"^([\w-]+)==(\S+)", (root / "requirements.txt").read_text(), re.MULTILINE)
    for declared in map(
        Requirement, tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    ):
        versions = [version for name, version in pins if name == declared.name]
        assert versions and all(version in declared.specifier for version in versions), (
            "run `make requirements`"
        )
