"""Three ways to shorten numba's work, all through its private interfaces. `jit` does without them if they fail."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core.boxing import unbox_tuple
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel.models import TupleModel
from numba.core.typing.typeof import typeof_impl
from numba.extending import register_model, unbox


def njit(function: Callable[..., Any], allocates: bool, is_inner: bool, **options: Any) -> Any:
    options |= {"_nrt": allocates, "no_cfunc_wrapper": True}
    if is_inner:
        options |= {"no_cpython_wrapper": True, "pipeline_class": _InliningCompiler}
    compiled: Any = numba.njit(**options)(function)
    # Whole numbers pass between kernels as int64, or numba would compile a copy for each mix of widths.
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        template_for = compiled.get_call_template
        compiled.get_call_template = lambda arguments, named: template_for(tuple(map(_widened, arguments)), named)
    return compiled


def _widened(kind: Any) -> Any:
    if type(kind) in (types.Tuple, types.UniTuple):
        return types.Tuple([_widened(each) for each in kind])
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind != types.uint64 else kind


class _NoMachineCode:
    """Stands in for the code generator, which would look for the function's address."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_arguments: Any) -> None:
        pass


class _LibraryForLinking(JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _InliningCompiler(Compiler):
    """For kernels that are only ever merged into others.

    numba optimises every function, with all that it calls, and turns it into machine code. For a kernel nested five
    deep that is done five times, and only the last is used.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), "inlined")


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


def pass_as_one_value(named_tuple: type) -> None:
    """numba would take such a tuple apart at every call and put it together again in the callee: hundreds of
    instructions each time, all of which the optimiser must then remove. That was most of the time that compiling took.
    """
    typeof_impl.register(named_tuple)(
        lambda value, context: BundleType([typeof_impl(each, context) for each in value], named_tuple)
    )
