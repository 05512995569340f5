"""Small graphs with the published networks' interfaces, which fill a hole with the mean of its surroundings.

They move green by TINT times red less blue, which a swap of the channels turns the other way.
"""

from pathlib import Path

import onnx
from onnx import parser

TINT = 1 / 16

# From `colours` (0 to 255) and `known` (0 or 1) to `estimate`. The nearest of three scales has most say.
_ESTIMATE = f"""
    seen = Mul(colours, known)
    stack = Concat<axis=1>(seen, known)
    near = AveragePool<kernel_shape=[3, 3], pads=[1, 1, 1, 1]>(stack)
    cells = AveragePool<kernel_shape=[16, 16], strides=[8, 8], pads=[4, 4, 4, 4]>(stack)
    size = Shape(stack)
    middling = Resize<mode="linear">(cells, , , size)
    far = GlobalAveragePool(stack)
    less = Constant<value_float=0.001>()
    far_less = Mul(far, less)
    wider = Add(middling, far_less)
    wider_less = Mul(wider, less)
    blend = Add(near, wider_less)
    three_and_one = Constant<value_ints=[3, 1]>()
    sums, weight = Split<axis=1>(blend, three_and_one)
    mean = Div(sums, weight)
    mixing = Constant<value=float[3, 3, 1, 1] {{1, 0, 0, {TINT}, 1, {-TINT}, 0, 0, 1}}>()
    tinted = Conv(mean, mixing)
    estimate = Clip(tinted, zero, white)
"""
_CONSTANTS = """
    zero = Constant<value_float=0.0>()
    one = Constant<value_float=1.0>()
    white = Constant<value_float=255.0>()
"""
# From `estimate`, `colours` and the share of those that is `kept`, to `composed`.
_COMPOSE = """
    gap = Sub(colours, estimate)
    back = Mul(gap, kept)
    composed = Add(estimate, back)
"""
GRAPHS = {
    "lama": f"""
(float[batch, 3, 512, 512] image, float[batch, 1, 512, 512] mask) => (float[batch, 3, 512, 512] output) {{
    {_CONSTANTS}
    bounded = Clip(image, zero, one)
    colours = Mul(bounded, white)
    known = Sub(one, mask)
    {_ESTIMATE}
    kept = Identity(known)
    {_COMPOSE}
    output = Identity(composed)
}}""",
    # Like the published one, it feathers three pixels into the hole.
    "migan": f"""
(uint8[batch, 3, height, width] image, uint8[batch, 1, height, width] mask)
=> (uint8[batch, 3, height, width] result) {{
    {_CONSTANTS}
    colours = Cast<to=1>(image)
    levels = Cast<to=1>(mask)
    known = Div(levels, white)
    {_ESTIMATE}
    widened = MaxPool<kernel_shape=[3, 3], pads=[1, 1, 1, 1]>(known)
    kept = AveragePool<kernel_shape=[5, 5], pads=[2, 2, 2, 2]>(widened)
    {_COMPOSE}
    rounded = Round(composed)
    result = Cast<to=2>(rounded)
}}""",
}


def write_graph(graph, path):
    model = parser.parse_model(f'<ir_version: 8, opset_import: ["": 17]> stand_in {graph}')
    onnx.save(model, path)
    return Path(path)


def write_stand_in(name, path):
    return write_graph(GRAPHS[name], path)
