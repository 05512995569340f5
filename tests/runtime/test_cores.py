import os

import pytest

from inpaint.runtime import cores

V2, V1 = "0::/pod/box\n", "5:memory:/other\n3:cpu,cpuacct:/docker/box\n"


@pytest.fixture(autouse=True)
def sixteen_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for name in cores.THREAD_LIMITS:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Where the system's files are read from."""
    quotas = cores.quotas
    monkeypatch.setattr(cores, "quotas", lambda: quotas(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        (None, {}, 16),
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "50000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 16),
        ("0::/\n", {"cpu.max": "6400000 100000\n"}, 16),
        (V2, {"pod/box/cpu.max": "250000 100000\n"}, 3),
        (V2, {"pod/box/cpu.max": "max 100000\n", "pod/cpu.max": "400000 100000\n"}, 4),
        (V1, {"cpu/cpu.cfs_quota_us": "150000\n", "cpu/cpu.cfs_period_us": "50000\n"}, 3),
        (V1, {"cpu/docker/box/cpu.cfs_quota_us": "-1\n", "cpu/docker/box/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_a_containers_quota_counts(membership, files, expected, machine):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership} if membership else {}).items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(text)
    assert cores.available_cores() == expected


@pytest.mark.usefixtures("machine")
@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"OMP_NUM_THREADS": "4,2"}, 4),
        ({"OMP_NUM_THREADS": "4", "OPENBLAS_NUM_THREADS": "1"}, 1),
        ({"NUMBA_NUM_THREADS": " 3 "}, 3),
        ({"MKL_NUM_THREADS": "64"}, 16),
        ({"OMP_NUM_THREADS": "many", "OPENBLAS_NUM_THREADS": "0", "MKL_NUM_THREADS": ""}, 16),
    ],
)
def test_the_users_limit_counts(limits, expected, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setenv(name, value)
    assert cores.available_cores() == expected
