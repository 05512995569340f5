"""Storing a model's weights as float16."""

import numpy as np
import onnx
from onnx import helper, numpy_helper

from inpaint.models.sessions import session
from training.float16 import store_as_float16, weights_of


def test_float16_weights_halve_the_file_and_keep_the_output(tmp_path):
    random, file = np.random.default_rng(0), tmp_path / "network.onnx"
    weights, picture = random.normal(0, 0.1, (2, 32, 32, 3, 3)).astype(np.float32)
    ends = [[helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None)] for name in "xy"]
    graph = helper.make_graph(
        [helper.make_node("Conv", ["x", "w"], ["y"])], "", *ends, [numpy_helper.from_array(weights, "w")]
    )
    graph.name = "convolution"
    onnx.save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]), file)
    size, (answer,) = file.stat().st_size, session(file).run(None, {"x": picture})
    store_as_float16(file)
    assert file.stat().st_size < 0.51 * size
    assert np.allclose(session(file).run(None, {"x": picture})[0], answer, atol=1e-3)
    assert np.allclose(weights_of(onnx.load(file).graph)["w"], weights, atol=1e-3)
