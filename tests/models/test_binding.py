"""Loading a graph's weights from safetensors, and the shipped SAM graphs."""

import time

import numpy as np
import onnx
import pytest
from onnx.numpy_helper import to_array
from safetensors.numpy import save

from inpaint.detection.segmentation import small_network
from inpaint.detection.segmentation.network import DECODER, ENCODER
from inpaint.errors import InputError
from inpaint.models import binding
from inpaint.models.weights import SAM
from training.sam.decoder import decoder
from training.sam.encoder import encoder
from training.sam.graph import Graph

ONES = np.ones(2, np.float32)


def safetensors(name="gain", dtype=np.float32, shape=(2,)):
    return save({"unused": np.array([9], np.float32), name: np.array([2, 3], dtype).reshape(shape)})


@pytest.fixture
def bound(tmp_path, monkeypatch):
    graph, path = Graph(), tmp_path / "graph.onnx"
    path.write_bytes(graph.model("gain", y=graph.input("x", 2) * graph.input("gain", 2)).SerializeToString())
    monkeypatch.setenv(SAM.variable, str(tmp_path / "own"))
    SAM.own.write_bytes(safetensors())
    return binding.WeightedGraph(path, SAM)


def test_weights_are_bound_by_name_dropped_when_idle_and_read_again(bound, monkeypatch):
    assert bound.run(x=ONES)["y"].tolist() == [2, 3]
    assert bound.loaded
    monkeypatch.setattr(binding, "IDLE_SECONDS", 0.01)
    bound.run(x=ONES)
    deadline = time.monotonic() + 20
    while bound.loaded and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not bound.loaded
    assert bound.run(x=ONES)["y"].tolist() == [2, 3]


@pytest.mark.parametrize(
    "contents",
    [
        b"",
        b"\xff" * 99,
        safetensors()[:-4],
        safetensors("other"),
        safetensors(dtype=np.float16),
        safetensors(shape=[1, 2]),
    ],
    ids=["empty", "noise", "cut short", "another name", "another type", "another shape"],
)
def test_a_wrong_file_is_explained(bound, contents):
    SAM.own.write_bytes(contents)
    with pytest.raises(InputError, match="INPAINT_SAM does not hold"):
        bound.run(x=ONES)


@pytest.mark.parametrize(
    ("path", "write"),
    [
        (ENCODER, encoder),
        (DECODER, decoder),
        (small_network.ENCODER, lambda: encoder(small_network.SIDE)),
        (small_network.DECODER, lambda: decoder(small_network.SIDE)),
    ],
)
def test_the_shipped_graphs_are_the_written_ones_and_hold_no_weights(path, write):
    written = write().graph
    shipped = onnx.load(path).graph
    assert (shipped.node, shipped.input) == (written.node, written.input)
    for ours, theirs in zip(shipped.initializer, written.initializer, strict=True):
        np.testing.assert_allclose(to_array(ours), to_array(theirs), atol=1e-6)
    assert path.stat().st_size < 200_000
