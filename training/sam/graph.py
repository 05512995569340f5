"""Write an ONNX graph as ordinary arithmetic, and the layers that both halves of the network use."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

_RUNTIME = "com.microsoft"  # onnxruntime's own operators
_OPSETS = {"": 20, _RUNTIME: 1}
_IR_VERSION = 9


class Graph:
    """A builder that collects an ONNX graph's inputs, constants and nodes."""

    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._inputs: dict[str, onnx.ValueInfoProto] = {}
        self._constants: list[TensorProto] = []

    def input(self, name: str, *shape: int | str, kind: int = TensorProto.FLOAT) -> "Tensor":
        """Declare an input. Weights are inputs too, named as in the publisher's file."""
        self._inputs[name] = helper.make_tensor_value_info(name, kind, shape)
        return Tensor(self, name)

    def constant(self, value: Any) -> "Tensor":
        """Add a float32 or int64 constant."""
        array, name = np.asarray(value), f"c{len(self._constants)}"
        array = array.astype(np.float32 if array.dtype.kind == "f" else np.int64)
        self._constants.append(numpy_helper.from_array(array, name))
        return Tensor(self, name)

    def apply(self, operator: str, *operands: Any, **attributes: Any) -> "Tensor":
        """Add an operator node and return its output. Operands that are not tensors become constants."""
        names = [(each if isinstance(each, Tensor) else self.constant(each)).name for each in operands]
        result = f"t{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [result], **attributes))
        return Tensor(self, result)

    def model(self, title: str, **outputs: "Tensor") -> onnx.ModelProto:
        """Return the finished model, with the keywords as its outputs."""
        naming = [helper.make_node("Identity", [tensor.name], [name]) for name, tensor in outputs.items()]
        results = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs]
        graph = helper.make_graph(
            self._nodes + naming, title, list(self._inputs.values()), results, self._constants
        )
        opsets = [helper.make_opsetid(*each) for each in _OPSETS.items()]
        return helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)


@dataclass(frozen=True)
class Tensor:
    """A symbolic value in a graph. Pictures have one row a pixel, so most layers are matrix products."""

    graph: Graph
    name: str

    def then(self, operator: str, *operands: Any, **attributes: Any) -> "Tensor":
        """Apply an operator with this tensor as its first operand."""
        return self.graph.apply(operator, self, *operands, **attributes)

    def __add__(self, other: Any) -> "Tensor":
        return self.then("Add", other)

    def __sub__(self, other: Any) -> "Tensor":
        return self.then("Sub", other)

    def __mul__(self, other: Any) -> "Tensor":
        return self.then("Mul", other)

    def __matmul__(self, other: Any) -> "Tensor":
        return self.then("MatMul", other)

    def reshape(self, *shape: int) -> "Tensor":
        """Return the tensor in another shape."""
        return self.then("Reshape", shape)

    def transpose(self, *axes: int) -> "Tensor":
        """Permute the axes."""
        return self.then("Transpose", perm=axes)

    def rows(self, start: int, stop: int) -> "Tensor":
        """Slice the first axis."""
        return self.then("Slice", [start], [stop], [0])


def parameters(graph: Graph, name: str, *shape: int) -> tuple[Tensor, Tensor]:
    """A layer's weight and bias."""
    return graph.input(f"{name}.weight", *shape), graph.input(f"{name}.bias", shape[0])


def affine(rows: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    """Return rows @ weightᵀ + bias."""
    return rows.then("Gemm", weight, bias, transB=1)


def linear(rows: Tensor, name: str, inputs: int, outputs: int) -> Tensor:
    """Apply the named fully connected layer."""
    return affine(rows, *parameters(rows.graph, name, outputs, inputs))


def norm(rows: Tensor, name: str, width: int, epsilon: float = 1e-6) -> Tensor:
    """Apply the named layer normalisation."""
    return rows.then("LayerNormalization", *parameters(rows.graph, name, width), epsilon=epsilon)


def mlp(rows: Tensor, name: str, widths: tuple[int, ...], activation: str = "Relu") -> Tensor:
    """Apply the named multilayer perceptron, whose layer sizes are `widths`."""
    rows = linear(rows, f"{name}.proj_in", *widths[:2]).then(activation)
    for index in range(len(widths) - 3):
        rows = linear(rows, f"{name}.layers.{index}", *widths[index + 1 : index + 3]).then(activation)
    return linear(rows, f"{name}.proj_out", *widths[-2:])


def attend(queries: Tensor, keys: Tensor, values: Tensor, groups: int, width: int, heads: int) -> Tensor:
    """Apply multi-head attention within `groups` equal runs of rows.

    ONNX Runtime's fused operator is used because it never holds all of the scores at once.
    """
    grouped = (each.reshape(groups, -1, width) for each in (queries, keys, values))
    mixed = queries.graph.apply("MultiHeadAttention", *grouped, num_heads=heads, domain=_RUNTIME)
    return mixed.reshape(-1, width)


def fourier_features(places: Tensor, name: str) -> Tensor:
    """Fourier features of (x, y) rows, which run from 0 to 1."""
    graph = places.graph
    angles = (places * 2.0 - 1.0) @ graph.input(f"{name}.positional_embedding", 2, 128) * (2 * np.pi)
    return graph.apply("Concat", angles.then("Sin"), angles.then("Cos"), axis=1)
