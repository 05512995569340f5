import pytest

from inpaint.models.weights import WEIGHTS
from tests.methods.networks.stand_ins import write_stand_in


@pytest.fixture(scope="session")
def stand_in_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("networks")
    return {name: write_stand_in(name, folder / f"{name}.onnx") for name in WEIGHTS}


@pytest.fixture
def stand_ins(stand_in_files, monkeypatch):
    """Each network's method runs a small graph with its interface."""
    for name, path in stand_in_files.items():
        monkeypatch.setenv(WEIGHTS[name].variable, str(path))
