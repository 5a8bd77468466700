"""SIMD vectors as values in kernels, so that one formula serves a number or many at once.

A vector holds one number in each of its lanes. Arithmetic, comparisons, `abs`, `min`, `max` and
`math.sqrt` act lane by lane, and a number beside a vector counts for every lane. `where` takes
the place of `if`. No lane affects another, and LLVM fits the vectors to any processor.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from sizepower.errors import InputError
from sizepower.numerics.compiler import (
    AbstractTemplate,
    Conversion,
    allocating,
    cgutils,
    cpu_features,
    infer_global,
    inline,
)

type Lanes = Any
"""A number, or a vector of numbers. An array of either is a `LaneArray`."""
type LaneArray = Any

_REGISTER_BYTES = 64 if "+avx512f" in cpu_features() else 32
PARTS = 4
"""A vector fills this many registers, so that one's arithmetic hides the latency of another's."""
VECTOR_BYTES = PARTS * _REGISTER_BYTES
LANES = VECTOR_BYTES // 8
"""How many float64 a vector holds."""
_LANE_NUMBERS = np.arange(LANES, dtype=float)
_CACHE_LINE = 64


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        kinds = types.Integer if isinstance(self.dtype, types.Integer) else types.Number
        return Conversion.safe if isinstance(other, kinds) else None

    def unify(self, context: Any, other: Any) -> Any:
        return None if self.can_convert_from(context, other) is None else self


class VectorMask(types.Type):  # type: ignore[misc]
    """The result of comparing vectors of the type `of`."""

    def __init__(self, of: Vector) -> None:
        self.of, self.dtype, self.lanes = of, types.boolean, of.lanes
        super().__init__(f"VectorMask({of})")


@register_model(Vector)
@register_model(VectorMask)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


@lower_cast(types.Number, Vector)  # type: ignore[untyped-decorator]
def _repeat(context: Any, builder: Any, source: Any, target: Vector, value: Any) -> Any:
    blank, position = context.get_value_type(target)(ir.Undefined), ir.IntType(32)
    number = context.cast(builder, value, source, target.dtype)
    first = builder.insert_element(blank, number, position(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(position, target.lanes)(None))


def _define(function: Any, arity: int, emit: Callable[..., Any], compares: bool = False) -> None:
    """Extend a Python function to vectors and masks. `emit` takes a builder and LLVM values."""

    @infer_global(function)
    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, keywords: Any) -> Any:
            kinds = {kind for kind in arguments if not isinstance(kind, types.Number)}
            if len(arguments) != arity or len(kinds) != 1:
                return None
            if not isinstance(kind := kinds.pop(), Vector | VectorMask):
                return None
            return (VectorMask(kind) if compares else kind)(*[kind] * arity)

    for kind in Vector, VectorMask:
        lower_builtin(function, *[kind] * arity)(lambda _, builder, __, at: emit(builder, *at))


def _is_whole(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)


def _arithmetic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any, y: Any) -> Any:
        if _is_whole(x):
            return getattr(builder, name)(x, y)
        return getattr(builder, f"f{name}")(x, y, flags=["contract"])

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.fcmp_ordered(symbol, x, y)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(symbol, y, x), y, x)


def _built_in(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        full_name = f"llvm.{name}.v{x.type.count}{x.type.element.intrinsic_name}"
        form = ir.FunctionType(x.type, [x.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, form, full_name), [x])

    return emit


_INSTRUCTIONS = {"truediv": "div", "and": "and_", "or": "or_", "lshift": "shl", "rshift": "lshr"}
for _name in "add", "sub", "mul", "xor", *_INSTRUCTIONS:
    for _spelling in f"__{_name}__", f"__i{_name}__":
        _define(getattr(operator, _spelling), 2, _arithmetic(_INSTRUCTIONS.get(_name, _name)))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), 2, _comparison(_symbol), compares=True)
_define(operator.neg, 1, lambda builder, x: builder.fneg(x))
_define(operator.invert, 1, lambda builder, x: builder.not_(x))
_define(min, 2, _extreme("<"))
_define(max, 2, _extreme(">"))
_define(abs, 1, _built_in("fabs"))
_define(math.sqrt, 1, _built_in("sqrt"))


def element_of(kind: Any) -> Any:
    """The numba type of one lane."""
    return getattr(kind, "dtype", kind)


def _with_element(kind: Any, dtype: Any) -> Any:
    return Vector(dtype, kind.lanes) if isinstance(kind, Vector) else dtype


def _first_argument(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[0]


def _converted(source: Any, target: Any, instruction: str) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(arguments[0], context.get_value_type(target))

    return target(source), emit


def _primitive(typed: Callable[..., Any]) -> Any:
    """A function for kernels. `typed` gives its signature, and what emits its instructions."""
    return _refuse_uncompiled if numba.config.DISABLE_JIT else intrinsic(typed)


def _refuse_uncompiled(*arguments: Any) -> None:
    raise InputError("this study needs numba's compiler: unset NUMBA_DISABLE_JIT")


@_primitive
def where(context: Any, mask: Any, x: Any, y: Any) -> Any:
    """x in the lanes where the mask holds, and y in the others."""
    kind = mask.of if isinstance(mask, VectorMask) else types.float64
    return kind(mask, kind, kind), lambda _, builder, __, arguments: builder.select(*arguments)


@_primitive
def any_lane(context: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        packed = ir.IntType(getattr(mask, "lanes", 1))
        return builder.icmp_unsigned("!=", builder.bitcast(arguments[0], packed), packed(0))

    return types.boolean(mask), emit


@_primitive
def in_lanes(context: Any, x: Any) -> Any:
    """A vector with the number x in each lane. The narrower the type of x, the more lanes."""
    kind = Vector(types.unliteral(x), 8 * VECTOR_BYTES // x.bitwidth)
    return kind(kind), _first_argument


@_primitive
def full_like(context: Any, example: Any, number: Any) -> Any:
    """The number in the type of `example`, as the start of a sum or a recursion."""
    return example(example, example), lambda _, __, ___, arguments: arguments[1]


@_primitive
def to_float64(context: Any, x: Any) -> Any:
    return _converted(x, _with_element(x, types.float64), "fpext")


@_primitive
def rounded_like(context: Any, x: Any, example: Any) -> Any:
    """The float64 x, in the precision of `example`."""
    return example(x, example), _converted(x, example, "fptrunc")[1]


@_primitive
def to_bits(context: Any, x: Any) -> Any:
    """The bits of a float as an integer. In a vector, `>>` shifts zeros in."""
    whole = types.Integer.from_bitwidth(element_of(x).bitwidth)
    return _converted(x, _with_element(x, whole), "bitcast")


@_primitive
def from_bits(context: Any, x: Any) -> Any:
    real = types.float32 if element_of(x).bitwidth == 32 else types.float64
    return _converted(x, _with_element(x, real), "bitcast")


def _view(context: Any, builder: Any, source: Any, array: Any, kind: Any, shape: list[Any]) -> Any:
    """The memory of a contiguous array as one of this kind and shape."""
    old, new = context.make_array(source)(context, builder, array), context.make_array(kind)
    element = context.get_data_type(kind.dtype)
    strides = [cgutils.intp_t(context.get_abi_sizeof(element))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    view, data = new(context, builder), builder.bitcast(old.data, element.as_pointer())
    layout = {"shape": shape, "strides": strides, "itemsize": strides[-1]}
    context.populate_array(view, data=data, meminfo=old.meminfo, **layout)
    if context.enable_nrt:
        context.nrt.incref(builder, source, array)
    return view._getvalue()


@_primitive
def _shaped(context: Any, memory: Any, shape: Any, example: Any) -> Any:
    kind = types.Array(example, len(shape), "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lengths = cgutils.unpack_tuple(builder, arguments[1])
        return _view(context, builder, memory, arguments[0], kind, lengths)

    return kind(memory, types.UniTuple(types.intp, len(shape)), example), emit


@_primitive
def _bytes_of(context: Any, example: Any) -> Any:
    size = element_of(example).bitwidth // 8 * getattr(example, "lanes", 1)
    return types.intp(example), lambda *_: cgutils.intp_t(size)


def _split(array: Any, element: Any, count: int) -> tuple[Any, Any]:
    """A view of a contiguous array of vectors, with a last axis of `count` such elements."""
    kind = types.Array(element, array.ndim + 1, "C", aligned=not isinstance(element, Vector))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = context.make_array(array)(context, builder, arguments[0]).shape
        lengths = [*cgutils.unpack_tuple(builder, shape), cgutils.intp_t(count)]
        return _view(context, builder, array, arguments[0], kind, lengths)

    return kind(array), emit


@_primitive
def by_lane(context: Any, array: Any) -> Any:
    """An array of vectors as one of numbers, with the lanes as its last axis. It is no copy."""
    return _split(array, array.dtype.dtype, array.dtype.lanes)


@_primitive
def by_part(context: Any, array: Any) -> Any:
    """Each vector as `PARTS` shorter ones, for a loop whose variables overflow the registers."""
    return _split(array, Vector(array.dtype.dtype, array.dtype.lanes // PARTS), PARTS)


@allocating
def zeros(shape: tuple[int, ...], example: Lanes) -> LaneArray:
    """An array of zeros of the type of `example`."""
    size = _bytes_of(example)
    for length in shape:
        size *= length
    return _shaped(_aligned_zeros(size), shape, example)


@allocating
def _aligned_zeros(size: int) -> Any:
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    return memory[_CACHE_LINE - np.intp(memory.ctypes.data) % _CACHE_LINE :]


@_primitive
def load(context: Any, array: Any, start: Any) -> Any:
    """The vector that starts at this index of a contiguous array. The index is not checked."""
    kind = Vector(array.dtype, 8 * VECTOR_BYTES // array.dtype.bitwidth)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, array, arguments, kind), align=1)

    return (kind(array, types.intp), emit) if array.layout == "C" else None


@_primitive
def store(context: Any, array: Any, start: Any, vector: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, array, arguments, vector), align=1)

    fits = array.layout == "C" and array.dtype == vector.dtype
    return (types.none(array, types.intp, vector), emit) if fits else None


def _pointer(context: Any, builder: Any, source: Any, arguments: Any, kind: Any) -> Any:
    array, start, *_ = arguments
    first = builder.gep(context.make_array(source)(context, builder, array).data, [start])
    return builder.bitcast(first, context.get_value_type(kind).as_pointer())


@_primitive
def _with_lane(context: Any, vector: Any, lane: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.insert_element(arguments[0], arguments[2], arguments[1])

    return vector(vector, types.intp, vector.dtype), emit


@_primitive
def _lane_of(context: Any, vector: Any, lane: Any) -> Any:
    return vector.dtype(vector, types.intp), lambda _, builder, __, at: builder.extract_element(*at)


@inline
def load_within(array: Any, start: int) -> tuple[Lanes, Lanes]:
    """`load` for float64, with the mask of the lanes inside the array. The others hold 0."""
    inside = load(_LANE_NUMBERS, 0) < len(array) - start
    if start + LANES <= len(array):
        return load(array, start), inside
    vector = in_lanes(0.0)
    for lane in range(len(array) - start):
        vector = _with_lane(vector, lane, array[start + lane])
    return vector, inside


@inline
def store_within(array: Any, start: int, vector: Lanes) -> None:
    if start + LANES <= len(array):
        store(array, start, vector)
    else:
        for lane in range(len(array) - start):
            array[start + lane] = _lane_of(vector, lane)


@inline
def sum_of_lanes(vector: Lanes) -> float:
    total = 0.0
    for lane in range(LANES):
        total += _lane_of(vector, lane)
    return total
