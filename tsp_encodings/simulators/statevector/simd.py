"""Explicit vector arithmetic for numba.

LLVM's own vectoriser gives up on butterflies, so the kernels spell their vectors out. A function
marked `@unrolled` runs once, at compile time: its Python loops unroll, and its arithmetic on
`Vector` becomes instructions on eight doubles. LLVM splits those to fit any processor.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_TYPE = ir.VectorType(ir.DoubleType(), LANES)
_FLAGS = ("contract",)  # a product and a sum may fuse; nothing may be reordered


@dataclass(frozen=True)
class Vector:
    """A vector is eight doubles in a register. The other operand may be a float, or eight."""

    builder: Any
    value: Any

    def __add__(self, other: Any) -> "Vector":
        return self._apply(self.builder.fadd, other)

    def __sub__(self, other: Any) -> "Vector":
        return self._apply(self.builder.fsub, other)

    def __mul__(self, other: Any) -> "Vector":
        return self._apply(self.builder.fmul, other)

    def shuffled(self, order: Sequence[int]) -> "Vector":
        lanes = ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(order))
        return Vector(self.builder, self.builder.shuffle_vector(self.value, self.value, lanes))

    def rounded(self) -> "Vector":
        signature = ir.FunctionType(_TYPE, [_TYPE])
        rint = cgutils.get_or_insert_function(self.builder.module, signature, "llvm.rint.v8f64")
        return Vector(self.builder, self.builder.call(rint, [self.value]))

    def _apply(self, instruction: Any, other: Any) -> "Vector":
        operand = other.value if isinstance(other, Vector) else ir.Constant(_TYPE, other)
        return Vector(self.builder, instruction(self.value, operand, flags=_FLAGS))


@dataclass(frozen=True)
class StridedVectors:
    """The vectors `start`, `start + stride`, ... of a flat array of doubles."""

    builder: Any
    first: Any
    stride: Any

    def __getitem__(self, k: int) -> Vector:
        return Vector(self.builder, self.builder.load(self._pointer(k), align=8))

    def __setitem__(self, k: int, vector: Vector) -> None:
        self.builder.store(vector.value, self._pointer(k), align=8)

    def _pointer(self, k: int) -> Any:
        return self.builder.gep(self.first, [self.builder.mul(self.stride, self.stride.type(k))])


def unrolled(body: Callable[..., None]) -> Any:
    """Make `body` callable from a kernel, with its arguments as one tuple.

    An argument (array, start, stride), counted in vectors, arrives as `StridedVectors`, and a
    float as a `Vector` of eight copies.
    """

    def convert(context: Any, builder: Any, kind: Any, value: Any) -> StridedVectors | Vector:
        if isinstance(kind, types.Float):
            single = builder.insert_element(ir.Constant(_TYPE, None), value, ir.IntType(32)(0))
            return Vector(builder, single).shuffled([0] * LANES)
        array, start, stride = cgutils.unpack_tuple(builder, value)
        data = context.make_array(kind[0])(context, builder, array).data
        first = builder.gep(builder.bitcast(data, _TYPE.as_pointer()), [start])
        return StridedVectors(builder, first, stride)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = zip(signature.args[0], cgutils.unpack_tuple(builder, values[0]), strict=True)
        body(*(convert(context, builder, kind, value) for kind, value in arguments))
        return context.get_dummy_value()

    return intrinsic(lambda typing_context, arguments: (types.void(arguments), generate))
