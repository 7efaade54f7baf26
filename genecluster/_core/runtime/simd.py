"""Explicit vectors for kernels whose sums must stay in registers.

A vector has `LANES` integers or floats, or `NARROW` where several must stay in registers at once. LLVM splits it over
whatever registers the processor has. These functions work inside kernels only.
A kernel's cache does not notice edits here: delete `__pycache__` after making one.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Context as TypingContext
from numba.core.typing import Signature
from numba.extending import intrinsic, models, register_model

LANES = 64
NARROW = 16
_Values = Sequence[ir.Value]
_Typing = tuple[Signature, Callable[..., ir.Value]]
"""What an intrinsic returns: its signature, and the function that generates its code."""


class Vector(types.Type):
    """The numba type of a vector."""

    def __init__(self, dtype: types.Number, lanes: int) -> None:
        self.dtype = dtype
        self.lanes = lanes
        super().__init__(name=f"Vector({dtype} x {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.lanes))


def _address(
    context: BaseContext, builder: ir.IRBuilder, array_type: types.Array, array: ir.Value, offset: ir.Value, lanes: int
) -> ir.Value:
    """A pointer to the vector that starts `offset` items into an array."""
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(Vector(array_type.dtype, lanes))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _repeat(builder: ir.IRBuilder, scalar: ir.Value, lanes: int) -> ir.Value:
    """A vector with this number in every lane."""
    empty = ir.Constant(ir.VectorType(scalar.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes), None))


def _lanes(context: BaseContext, builder: ir.IRBuilder, value: ir.Value, given: types.Type, wanted: Vector) -> ir.Value:
    """A vector as it is, or a number in every lane."""
    if isinstance(given, Vector):
        return value
    return _repeat(builder, context.cast(builder, value, given, wanted.dtype), wanted.lanes)


def _loader(lanes: int) -> Callable[..., Any]:
    """The intrinsic that loads vectors of so many lanes."""

    @intrinsic
    def load(typing: TypingContext, array: types.Array, offset: types.Integer) -> _Typing:
        """The vector that starts `offset` items into a C-ordered array. Nothing checks the bounds."""

        def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
            return builder.load(_address(context, builder, array, args[0], args[1], lanes), align=4)

        return Vector(array.dtype, lanes)(array, types.intp), generate

    return load


load = _loader(LANES)
load_half = _loader(LANES // 2)
load_narrow = _loader(NARROW)


@intrinsic
def store(typing: TypingContext, array: types.Array, offset: types.Integer, vector: Vector) -> _Typing:
    """Write the vector into a C-ordered array, from `offset` items on. Nothing checks the bounds."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], vector.lanes), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, vector), generate


@intrinsic
def filled(typing: TypingContext, value: types.Number) -> _Typing:
    """A number in every lane of a narrow vector, in the number's own type."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
        return _repeat(builder, args[0], NARROW)

    return Vector(value, NARROW)(value), generate


@intrinsic
def to_float32(typing: TypingContext, vector: Vector) -> _Typing:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
        return builder.sitofp(args[0], context.get_value_type(signature.return_type))

    return Vector(types.float32, vector.lanes)(vector), generate


@intrinsic
def where_equal(typing: TypingContext, keys: Vector, key: types.Integer, then: Vector, otherwise: Vector) -> _Typing:
    """`then` in the lanes where the integer `keys` equal the number `key`, else `otherwise`."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
        is_equal = builder.icmp_signed("==", args[0], _lanes(context, builder, args[1], key, keys))
        return builder.select(is_equal, args[2], args[3])

    return then(keys, key, then, otherwise), generate


@intrinsic
def zero_if_nan(typing: TypingContext, vector: Vector) -> _Typing:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
        is_number = builder.fcmp_ordered("ord", args[0], args[0])
        return builder.select(is_number, args[0], ir.Constant(args[0].type, None))

    return vector(vector), generate


def _operation(on_integers: Callable[..., ir.Value] | None, on_floats: Callable[..., ir.Value]) -> Any:
    """The intrinsic for an operation on a vector and a second vector or a number."""

    @intrinsic
    def operation(typing: TypingContext, left: Vector, right: types.Type) -> _Typing:
        def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
            emit = on_integers if on_integers and isinstance(left.dtype, types.Integer) else on_floats
            return emit(builder, args[0], _lanes(context, builder, args[1], right, left))

        return left(left, right), generate

    return operation


add = _operation(ir.IRBuilder.add, ir.IRBuilder.fadd)
subtract = _operation(ir.IRBuilder.sub, ir.IRBuilder.fsub)
multiply = _operation(ir.IRBuilder.mul, ir.IRBuilder.fmul)
divide = _operation(None, ir.IRBuilder.fdiv)


def _lower(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _higher(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


# For floats. Both give the second argument if either is NaN.
minimum = _operation(None, _lower)
maximum = _operation(None, _higher)


def _reduction(combine: Callable[..., ir.Value]) -> Any:
    """The intrinsic that turns a vector of floats into one number, by combining its halves again and again."""

    @intrinsic
    def reduction(typing: TypingContext, vector: Vector) -> _Typing:
        def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: _Values) -> ir.Value:
            value = args[0]
            width = vector.lanes
            while width > 1:
                width //= 2
                picks = ir.VectorType(ir.IntType(32), width)
                lower = builder.shuffle_vector(value, value, ir.Constant(picks, list(range(width))))
                upper = builder.shuffle_vector(value, value, ir.Constant(picks, list(range(width, 2 * width))))
                value = combine(builder, lower, upper)
            return builder.extract_element(value, ir.IntType(32)(0))

        return vector.dtype(vector), generate

    return reduction


total = _reduction(ir.IRBuilder.fadd)
lowest = _reduction(_lower)
highest = _reduction(_higher)
