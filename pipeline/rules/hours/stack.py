"""Scratch arrays on a kernel's own stack, so that its callers need pass none."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


def stack_array(dtype: np.dtype, shape: tuple[int, ...]) -> Callable[[], np.ndarray]:
    """A function for kernels that gives an array with no contents yet. It lasts until that kernel returns."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return lambda: np.empty(shape, dtype)
    array_type = types.Array(numba.from_dtype(dtype), len(shape), "C")
    model = np.empty(shape, dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = cgutils.alloca_once(builder, context.get_data_type(types.float64), size=model.nbytes // 8 + 1)
        array = context.make_array(array_type)(context, builder)
        lengths, strides = ([context.get_constant(types.intp, n) for n in each] for each in (shape, model.strides))
        data = builder.bitcast(words, array.data.type)
        populate_array(array, data=data, shape=lengths, strides=strides, itemsize=model.itemsize, meminfo=None)
        return array._getvalue()

    return cast(Callable[[], np.ndarray], intrinsic(lambda typing_context: (array_type(), generate)))
