"""SAM's prompt encoder and mask decoder, which map features and a prompt to four scored masks."""

import onnx

from training.sam.encoder import STRIDE, WIDTH
from training.sam.graph import Graph, Tensor, attend, fourier_features, linear, mlp, norm, parameters

_MASKS, _HEADS, _LAYERS = 4, 8, 2
_INNER, _HEAD = 128, 16  # channels of the attention between tokens and cells, and of each of its heads
_EPSILON = 1e-5  # of the transformer's norms
_DECODER, _PROMPT = "mask_decoder", "prompt_encoder"


def decoder(side: int = 1024) -> onnx.ModelProto:
    """Build the decoder's ONNX graph.

    `points` are (x, y), from 0 to 1. `kinds` are 0 for background, 1 for the object, and 2 and 3 for a box's
    corners.
    """
    graph, grid = Graph(), side // STRIDE
    cells = graph.input("coarse", grid**2, WIDTH) + graph.input(f"{_PROMPT}.no_mask_embed.weight", 1, WIDTH)
    tokens, cells = _transformer(_tokens(graph), cells, graph.input("places", grid**2, WIDTH), grid)

    cells = _split(cells, "upscale_conv1", WIDTH, 64) + graph.input("middle", 4 * grid**2, 64)
    cells = norm(cells, f"{_DECODER}.upscale_layer_norm", 64).then("Gelu")
    cells = (_split(cells, "upscale_conv2", 64, 32) + graph.input("fine", 16 * grid**2, 32)).then("Gelu")
    deep = (WIDTH,) * 3
    filters = [
        mlp(tokens.rows(2 + mask, 3 + mask), f"{_DECODER}.output_hypernetworks_mlps.{mask}", (*deep, 32))
        for mask in range(_MASKS)
    ]
    logits = graph.apply("Concat", *filters, axis=0).then("Gemm", cells, transB=1)
    logits = logits.reshape(_MASKS, grid, grid, 2, 2, 2, 2).transpose(0, 1, 3, 5, 2, 4, 6)
    scores = mlp(tokens.rows(1, 2), f"{_DECODER}.iou_prediction_head", (*deep, _MASKS))
    return graph.model(
        "decoder", odds=logits.reshape(_MASKS, 4 * grid, 4 * grid), scores=scores.then("Sigmoid").reshape(-1)
    )


def _tokens(graph: Graph) -> Tensor:
    kinds = graph.input("kinds", "points", kind=onnx.TensorProto.INT64)
    points = fourier_features(graph.input("points", "points", 2), f"{_PROMPT}.shared_embedding")
    return graph.apply(
        "Concat",
        graph.input(f"{_DECODER}.obj_score_token.weight", 1, WIDTH),
        graph.input(f"{_DECODER}.iou_token.weight", 1, WIDTH),
        graph.input(f"{_DECODER}.mask_tokens.weight", _MASKS, WIDTH),
        points + graph.input(f"{_PROMPT}.point_embed.weight", 4, WIDTH).then("Gather", kinds),
        graph.input(f"{_PROMPT}.not_a_point_embed.weight", 1, WIDTH),
        axis=0,
    )


def _transformer(prompt: Tensor, cells: Tensor, places: Tensor, grid: int) -> tuple[Tensor, Tensor]:
    tokens = prompt
    for layer in range(_LAYERS):
        name = f"{_DECODER}.transformer.layers.{layer}"
        if layer == 0:
            tokens = _among_tokens(tokens, tokens, f"{name}.self_attn")
        else:
            tokens += _among_tokens(tokens + prompt, tokens, f"{name}.self_attn")
        tokens = norm(tokens, f"{name}.layer_norm1", WIDTH, _EPSILON)
        placed = cells + places
        tokens += _from_cells(tokens + prompt, placed, cells, f"{name}.cross_attn_token_to_image")
        tokens = norm(tokens, f"{name}.layer_norm2", WIDTH, _EPSILON)
        tokens += mlp(tokens, f"{name}.mlp", (WIDTH, 2048, WIDTH))
        tokens = norm(tokens, f"{name}.layer_norm3", WIDTH, _EPSILON)
        cells += _from_tokens(placed, tokens + prompt, tokens, f"{name}.cross_attn_image_to_token", grid)
        cells = norm(cells, f"{name}.layer_norm4", WIDTH, _EPSILON)
    name = f"{_DECODER}.transformer"
    tokens += _from_cells(tokens + prompt, cells + places, cells, f"{name}.final_attn_token_to_image")
    return norm(tokens, f"{name}.layer_norm_final_attn", WIDTH, _EPSILON), cells


def _among_tokens(placed: Tensor, tokens: Tensor, name: str) -> Tensor:
    queries, keys = (linear(placed, f"{name}.{part}_proj", WIDTH, WIDTH) for part in "qk")
    values = linear(tokens, f"{name}.v_proj", WIDTH, WIDTH)
    return linear(attend(queries, keys, values, 1, WIDTH, _HEADS), f"{name}.o_proj", WIDTH, WIDTH)


def _from_cells(tokens: Tensor, placed: Tensor, cells: Tensor, name: str) -> Tensor:
    """Tokens attend to cells. Tokens are few, so the cells' projections are applied on their side instead.

    The keys' bias is the same for every cell, and cancels in the softmax.
    """
    graph = tokens.graph
    keys = graph.input(f"{name}.k_proj.weight", _INNER, WIDTH).reshape(_HEADS, _HEAD, WIDTH)
    probes = (_by_head(tokens, f"{name}.q_proj") @ keys).reshape(-1, WIDTH)
    shares = probes.then("Gemm", placed, transB=1, alpha=_HEAD**-0.5).then("Softmax")
    weight, bias = parameters(graph, f"{name}.v_proj", _INNER, WIDTH)
    values = weight.reshape(_HEADS, _HEAD, WIDTH).transpose(0, 2, 1)
    mixed = ((shares @ cells).reshape(_HEADS, -1, WIDTH) @ values).transpose(1, 0, 2).reshape(-1, _INNER)
    return linear(mixed + bias, f"{name}.o_proj", _INNER, WIDTH)


def _from_tokens(cells: Tensor, placed: Tensor, tokens: Tensor, name: str, grid: int) -> Tensor:
    """Cells attend to tokens, again with the cells' projections on the tokens' side."""
    keys = _by_head(placed, f"{name}.k_proj") * _HEAD**-0.5
    weight, bias = parameters(cells.graph, f"{name}.q_proj", _INNER, WIDTH)
    probes = (keys @ weight.reshape(_HEADS, _HEAD, WIDTH)).reshape(-1, WIDTH)
    scores = probes.then("Gemm", cells, (keys @ bias.reshape(_HEADS, _HEAD, 1)).reshape(-1, 1), transB=1)
    shares = scores.reshape(_HEADS, -1, grid**2).then("Softmax", axis=1).reshape(-1, grid**2)
    weight, bias = parameters(cells.graph, f"{name}.o_proj", WIDTH, _INNER)
    values = _by_head(tokens, f"{name}.v_proj") @ weight.reshape(WIDTH, _HEADS, _HEAD).transpose(1, 2, 0)
    return shares.then("Gemm", values.reshape(-1, WIDTH), bias, transA=1)


def _by_head(tokens: Tensor, name: str) -> Tensor:
    return linear(tokens, name, WIDTH, _INNER).reshape(-1, _HEADS, _HEAD).transpose(1, 0, 2)


def _split(cells: Tensor, name: str, inputs: int, outputs: int) -> Tensor:
    """A 2×2 transposed convolution: each row becomes four."""
    weight = cells.graph.input(f"{_DECODER}.{name}.weight", inputs, outputs, 2, 2)
    bias = cells.graph.input(f"{_DECODER}.{name}.bias", outputs).then("Tile", [4])
    return cells.then("Gemm", weight.transpose(0, 2, 3, 1).reshape(inputs, -1), bias).reshape(-1, outputs)
