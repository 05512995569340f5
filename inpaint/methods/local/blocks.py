"""An 8×8 block of float32 as one value inside a Numba kernel, held in SIMD registers.

Numba does not vectorise loops as short as a patch's row, and BLAS spends longer on a call than on a product
this small. LLVM lowers a block to whatever vectors the processor has. Blocks take +, - and * elementwise.

Positions count floats from the start of a C-contiguous array of any shape, and nothing checks them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

from inpaint.core.morphology import any_in_rectangles
from inpaint.core.types import Hole

SIDE = 8
AREA = SIDE * SIDE

_ROW = ir.VectorType(ir.FloatType(), SIDE)
_ROWS = ir.ArrayType(_ROW, SIDE)
_FAST = ("fast",)

# Numba supplies the first argument of an intrinsic, which its own annotations do not tell mypy.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Block")


Block = _BlockType()


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _ROWS)


@intrinsic
def load(typing: Any, array: Any, start: Any, stride: Any) -> Any:
    """The block whose row r is the 8 floats from start + r·stride."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = _row_starts(context, builder, signature, arguments)
        return _join(
            builder, [builder.load(builder.bitcast(at, _ROW.as_pointer()), align=4) for at in starts]
        )

    return Block(_floats(array), types.intp, types.intp), build


@intrinsic
def spread(typing: Any, array: Any, start: Any, stride: Any) -> Any:
    """The block whose row r repeats the float at start + r·stride."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = _row_starts(context, builder, signature, arguments)
        return _join(builder, [_repeat(builder, builder.load(at)) for at in starts])

    return Block(_floats(array), types.intp, types.intp), build


@intrinsic
def store(typing: Any, array: Any, start: Any, stride: Any, block: Any) -> Any:
    """The reverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        starts = _row_starts(context, builder, signature, arguments)
        for at, row in zip(starts, _split(builder, arguments[3]), strict=True):
            builder.store(row, builder.bitcast(at, _ROW.as_pointer()), align=4)

    return types.void(_floats(array), types.intp, types.intp, Block), build


@intrinsic
def full(typing: Any, value: Any) -> Any:
    """The block that holds `value` everywhere."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _join(builder, [_repeat(builder, arguments[0])] * SIDE)

    return Block(types.float32), build


@intrinsic
def total(typing: Any, block: Any) -> Any:
    """The sum of all 64 floats."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = _add_up(builder, _split(builder, arguments[0]))
        return _add_up(builder, [builder.extract_element(sums, ir.IntType(32)(lane)) for lane in range(SIDE)])

    return types.float32(Block), build


@intrinsic
def least(typing: Any, first: Any, second: Any) -> Any:
    """The elementwise minimum."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(*(_split(builder, block) for block in arguments), strict=True)
        return _join(builder, [builder.select(builder.fcmp_ordered("<", *pair), *pair) for pair in pairs])

    return Block(Block, Block), build


@intrinsic
def mirror(typing: Any, block: Any) -> Any:
    """Flip left to right. To flip top to bottom, load with a negative stride."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = list(reversed(range(SIDE)))
        return _join(builder, [_shuffle(builder, row, row, lanes) for row in _split(builder, arguments[0])])

    return Block(Block), build


@intrinsic
def transpose(typing: Any, block: Any) -> Any:
    """Swap the block's rows and columns."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _split(builder, arguments[0])
        for bit in (1, 2, 4):  # Swap this bit of the row's number with the same bit of the column's.
            upper = [SIDE + (lane ^ bit) if lane & bit else lane for lane in range(SIDE)]
            lower = [SIDE + lane if lane & bit else lane ^ bit for lane in range(SIDE)]
            rows = [
                _shuffle(builder, rows[number & ~bit], rows[number | bit], lower if number & bit else upper)
                for number in range(SIDE)
            ]
        return _join(builder, rows)

    return Block(Block), build


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @extending.type_callable(operation)
    def on_blocks(typing: Any) -> Any:
        return lambda first, second: Block if first == second == Block else None

    @extending.lower_builtin(operation, Block, Block)
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(*(_split(builder, block) for block in arguments), strict=True)
        return _join(builder, [getattr(builder, instruction)(*pair, flags=_FAST) for pair in pairs])


for _operation, _instruction in {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}.items():
    _define(_operation, _instruction)


def _floats(array: Any) -> Any:
    if not (isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"):
        raise TypeError(f"Blocks live in C-contiguous float32 arrays, not in {array}.")
    return array


def _row_starts(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    array, start, stride = arguments[:3]
    data = context.make_array(signature.args[0])(context, builder, array).data
    return [
        builder.gep(data, [builder.add(start, builder.mul(stride, stride.type(row)))]) for row in range(SIDE)
    ]


def _split(builder: Any, block: Any) -> list[Any]:
    return [builder.extract_value(block, number) for number in range(SIDE)]


def _join(builder: Any, rows: list[Any]) -> Any:
    block = _ROWS(ir.Undefined)
    for number, row in enumerate(rows):
        block = builder.insert_value(block, row, number)
    return block


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), SIDE)(lanes))


def _repeat(builder: Any, value: Any) -> Any:
    row = builder.insert_element(_ROW(ir.Undefined), value, ir.IntType(32)(0))
    return _shuffle(builder, row, row, [0] * SIDE)


def _add_up(builder: Any, values: list[Any]) -> Any:
    while len(values) > 1:
        half = len(values) // 2
        values = [builder.fadd(*pair) for pair in zip(values[:half], values[half:], strict=True)]
    return values[0]


def touching_patches(hole: Hole) -> Hole:
    """Return whether each 8×8 patch touches the hole, indexed by its top left pixel."""
    return any_in_rectangles(hole, SIDE, SIDE)
