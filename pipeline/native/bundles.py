"""Named tuples of many arrays, passed between kernels as one value.

numba would take such a tuple apart at every call and put it together again in the callee: hundreds of instructions
each time, all of which the optimiser must then remove. That was most of the time that compiling took.
"""

from typing import Any, TypeVar

from numba import types
from numba.core.boxing import unbox_tuple
from numba.core.datamodel.models import TupleModel
from numba.core.typing.typeof import typeof_impl
from numba.extending import register_model, unbox

Class = TypeVar("Class", bound=type)


class BundleType(types.NamedTuple):
    pass


@register_model(BundleType)
class _BundleModel(TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


unbox(BundleType)(unbox_tuple)


def bundle(named_tuple: Class) -> Class:
    """For a NamedTuple that kernels take as an argument, and never build or return."""
    typeof_impl.register(named_tuple)(
        lambda value, context: BundleType([typeof_impl(each, context) for each in value], named_tuple)
    )
    return named_tuple
