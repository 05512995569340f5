"""SAM's image encoder: the Hiera trunk and its neck, with features at strides 4, 8 and 16."""

from dataclasses import dataclass

import numpy as np
import onnx
from numpy.typing import NDArray

from training.sam.graph import Graph, Tensor, affine, attend, fourier_features, linear, mlp, norm, parameters

STRIDE, WIDTH = 16, 256  # pixels a side of a cell of the coarsest features; their channels

_TRUNK = "vision_encoder.backbone"
_MEAN, _DEVIATION = np.array([0.485, 0.456, 0.406]), np.array([0.229, 0.224, 0.225])  # ImageNet's
_HEAD_WIDTH = 96


@dataclass(frozen=True)
class Block:
    """The shape of one Hiera transformer block."""

    side: int
    """The side of its input, in tokens."""
    width: int
    window: int
    halves: bool = False
    """Whether it halves the side and doubles the width."""


def _stages(grid: int) -> tuple[list[Block], ...]:
    return (
        [Block(4 * grid, 96, 8)],
        [Block(4 * grid, 96, 8, halves=True), Block(2 * grid, 192, 4)],
        [Block(2 * grid, 192, 4, halves=True), *[Block(grid, 384, 14), Block(grid, 384, grid)] * 3],
        [Block(grid, 384, 14, halves=True), Block(grid // 2, 768, 7)],
    )


def encoder(side: int = 1024) -> onnx.ModelProto:
    """Build the encoder's ONNX graph, for a square 8-bit RGB picture whose side is a multiple of 32."""
    graph, grid = Graph(), side // STRIDE
    picture = graph.input("picture", side, side, 3, kind=onnx.TensorProto.UINT8)
    cells = _patches(picture, side) + _positions(graph, side // 4)
    levels, index = [], 0
    for stage in _stages(grid):
        for block in stage:
            cells = _block(cells, f"{_TRUNK}.blocks.{index}", block)
            index += 1
        levels.append(cells)

    top = affine(levels[3], *_lateral(graph, 0, 768)).reshape(grid // 2, 1, grid // 2, 1, WIDTH)
    coarse = affine(levels[2], *_lateral(graph, 1, 384)).reshape(grid // 2, 2, grid // 2, 2, WIDTH) + top
    middle = _skip(levels[1], _lateral(graph, 2, 192), "conv_s1", 64)
    fine = _skip(levels[0], _lateral(graph, 3, 96), "conv_s0", 32)
    centres = (np.indices((grid, grid))[::-1].reshape(2, -1).T + 0.5) / grid
    return graph.model(
        "encoder",
        coarse=(coarse + graph.input("no_memory_embedding", 1, 1, WIDTH)).reshape(-1, WIDTH),
        # The decoder splits each cell into four, twice, and keeps the parts together.
        middle=middle.reshape(grid, 2, grid, 2, 64).transpose(0, 2, 1, 3, 4).reshape(-1, 64),
        fine=fine.reshape(grid, 2, 2, grid, 2, 2, 32).transpose(0, 3, 1, 4, 2, 5, 6).reshape(-1, 32),
        places=fourier_features(graph.constant(centres), "shared_image_embedding"),
    )


def _patches(picture: Tensor, side: int) -> Tensor:
    values = (picture.then("Cast", to=onnx.TensorProto.FLOAT) - 255 * _MEAN) * (1 / (255 * _DEVIATION))
    kernel = parameters(picture.graph, f"{_TRUNK}.patch_embed.projection", 96, 3, 7, 7)
    planes = values.transpose(2, 0, 1).reshape(1, 3, side, side)
    return planes.then("Conv", *kernel, strides=[4, 4], pads=[3] * 4).reshape(96, -1).transpose(1, 0)


def _positions(graph: Graph, side: int) -> Tensor:
    """A 7×7 table enlarged to the picture, plus an 8×8 one repeated over it."""
    enlarge = graph.constant(_bicubic(7, side))
    table = graph.input(f"{_TRUNK}.pos_embed", 1, 96, 7, 7).transpose(0, 2, 3, 1).reshape(7, -1)
    broad = enlarge @ (enlarge @ table).reshape(side, 7, 96)
    tile = graph.input(f"{_TRUNK}.pos_embed_window", 1, 96, 8, 8).transpose(0, 2, 3, 1)
    return (broad.reshape(side // 8, 8, side // 8, 8 * 96) + tile.reshape(8, 1, 8 * 96)).reshape(-1, 96)


def _bicubic(short: int, long: int, slope: float = -0.75) -> NDArray[np.float64]:
    """The matrix of Keys' cubic enlargement, with the ends repeated."""
    taps = np.arange(-2, short + 2)
    gaps = np.abs((np.arange(long)[:, None] + 0.5) * short / long - 0.5 - taps)
    near, far = (slope + 2) * gaps**3 - (slope + 3) * gaps**2 + 1, slope * (gaps - 1) * (gaps - 2) ** 2
    return np.select([gaps < 1, gaps < 2], [near, far]) @ np.eye(short)[taps.clip(0, short - 1)]


def _block(cells: Tensor, name: str, block: Block) -> Tensor:
    step = 2 if block.halves else 1
    width, count = block.width * step, -(-block.side // block.window)
    normed = norm(cells, f"{name}.layer_norm1", block.width)
    windows = _to_windows(normed, block, count)
    weight, bias = parameters(cells.graph, f"{name}.attn.qkv", 3 * width, block.width)
    queries, keys, values = (
        affine(windows, weight.rows(start, start + width), bias.rows(start, start + width))
        for start in range(0, 3 * width, width)
    )
    if block.halves:
        cells = _pooled(linear(normed, f"{name}.proj", block.width, width), block.side, width)
        queries = _pooled(queries, block.window, width)
    mixed = attend(queries, keys, values, count**2, width, width // _HEAD_WIDTH)
    mixed = _from_windows(mixed, Block(block.side // step, width, block.window // step), count)
    cells += linear(mixed, f"{name}.attn.proj", width, width)
    normed = norm(cells, f"{name}.layer_norm2", width)
    return cells + mlp(normed, f"{name}.mlp", (width, 4 * width, width), "Gelu")


def _to_windows(cells: Tensor, block: Block, count: int) -> Tensor:
    """Reorder the rows, window by window. Zeros make up the last windows."""
    if count == 1:
        return cells
    if spare := count * block.window - block.side:
        cells = cells.reshape(block.side, block.side, -1).then("Pad", [0, 0, 0, spare, spare, 0])
    return cells.reshape(count, block.window, count, -1).transpose(0, 2, 1, 3).reshape(-1, block.width)


def _from_windows(cells: Tensor, block: Block, count: int) -> Tensor:
    if count == 1:
        return cells
    cells = cells.reshape(count, count, block.window, -1).transpose(0, 2, 1, 3)
    if (side := count * block.window) > block.side:
        cells = cells.reshape(side, side, -1).then("Slice", [0, 0], [block.side] * 2)
    return cells.reshape(-1, block.width)


def _pooled(cells: Tensor, side: int, width: int) -> Tensor:
    """Apply 2×2 max pooling."""
    for run in (side * width, width):
        cells = cells.reshape(-1, 2, run).then("ReduceMax", [1], keepdims=0)
    return cells


def _lateral(graph: Graph, index: int, width: int) -> tuple[Tensor, Tensor]:
    weight, bias = parameters(graph, f"vision_encoder.neck.convs.{index}", WIDTH, width, 1, 1)
    return weight.reshape(WIDTH, width), bias


def _skip(cells: Tensor, lateral: tuple[Tensor, Tensor], name: str, width: int) -> Tensor:
    """Project features for one of the decoder's skip connections.

    The neck widens these cells and the decoder narrows them, so their matrices are multiplied first.
    """
    weight, bias = parameters(cells.graph, f"mask_decoder.{name}", width, WIDTH, 1, 1)
    weight = weight.reshape(width, WIDTH)
    return affine(cells, weight @ lateral[0], weight @ lateral[1] + bias)
