"""Store an ONNX model's weights as float16, cast back to float32 when it loads."""

from pathlib import Path

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper

_SUFFIX = ".half"


def store_as_float16(file: Path) -> None:
    """Rewrite a model file with float16 convolution weights, which are nearly all of its size."""
    model = onnx.load(file)
    for each in model.graph.initializer:
        if len(each.dims) == 4 and each.data_type == onnx.TensorProto.FLOAT:
            name = each.name
            each.CopyFrom(
                numpy_helper.from_array(numpy_helper.to_array(each).astype(np.float16), name + _SUFFIX)
            )
            model.graph.node.insert(
                0, helper.make_node("Cast", [each.name], [name], to=onnx.TensorProto.FLOAT)
            )
    onnx.save(model, file)


def weights_of(graph: onnx.GraphProto) -> dict[str, NDArray[np.float32]]:
    """Return a graph's weights as float32, under their original names."""
    return {
        each.name.removesuffix(_SUFFIX): numpy_helper.to_array(each).astype(np.float32)
        for each in graph.initializer
    }
