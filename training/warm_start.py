"""Warm-start a network from exported weights, which may have fewer stages, inputs and outputs."""

from pathlib import Path

import onnx
import torch
from torch import nn

from training.float16 import weights_of
from training.network import Detector, Layer


@torch.no_grad()
def start_from(network: Detector, file: Path) -> None:
    """Load an ONNX file's weights, and initialise new layers so that they do not change the output."""
    graph = onnx.load(file).graph
    values = {name: torch.from_numpy(each) for name, each in weights_of(graph).items()}
    for lift in network.lifts:
        for part in lift.parameters():
            nn.init.zeros_(part)
    for module in network.up.modules():
        if isinstance(module, Layer):  # It passes its input on.
            module.matrix.zero_().view(module.shape)[:, 1, 1] = torch.eye(module.shape[0])
    for node in graph.node:
        if node.op_type == "Conv":  # It is named after its module, as "/down.0/blocks.0/Conv" is.
            module = network.get_submodule(".".join(node.name.split("/")[1:-1]))
            if isinstance(module, Layer):
                weights = values.pop(node.input[1]).permute(0, 2, 3, 1)
                module.matrix.zero_().view(module.shape)[..., : weights.shape[3]] = weights
    for name, part in network.broad_head.named_parameters("broad_head"):
        known = values.pop(name, part[:0])
        part.zero_()[: len(known)] = known
    network.load_state_dict(values, strict=False)
