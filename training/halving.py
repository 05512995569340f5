"""Weights are shipped in half precision, and widened again as they are loaded."""

from pathlib import Path

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper

_SUFFIX = ".half"


def halve(file: Path) -> None:
    """Only the convolutions' weights, which are nearly all."""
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
    """By the names that they had before, if they were halved."""
    return {
        each.name.removesuffix(_SUFFIX): numpy_helper.to_array(each).astype(np.float32)
        for each in graph.initializer
    }
