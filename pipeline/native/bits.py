"""Single-instruction operations on sets held in an int64."""

from typing import Any

from numba import types
from numba.extending import intrinsic, overload


def lowest_bit(bits: int) -> int:
    """The index of the lowest bit that is set. `bits` must not be 0."""
    return (int(bits) & -int(bits)).bit_length() - 1


def count_bits(bits: int) -> int:
    return (int(bits) & (2**64 - 1)).bit_count()


@intrinsic
def _trailing_zeros(context: Any, bits: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], target.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


@intrinsic
def _population(context: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda target, builder, signature, arguments: builder.ctpop(arguments[0])


overload(lowest_bit, jit_options={"forceinline": True})(lambda bits: lambda bits: _trailing_zeros(bits))  # type: ignore[call-arg]
overload(count_bits, jit_options={"forceinline": True})(lambda bits: lambda bits: _population(bits))  # type: ignore[call-arg]
