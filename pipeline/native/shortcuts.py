"""Three ways to shorten numba's work, all through its private interfaces. `jit` does without them if they fail."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.boxing import unbox_tuple
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel.models import PrimitiveModel
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.core.typing.typeof import typeof_impl
from numba.extending import NativeValue, lower_getattr_generic, register_model, unbox

_WORD = 8  # bytes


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


class BundleType(types.Type):
    """A pointer to a named tuple that does not change during the call from Python."""

    def __init__(self, members: types.NamedTuple) -> None:
        self.members = members
        super().__init__(f"&{members.name}")

    @property
    def key(self) -> Any:
        return self.members


@register_model(BundleType)
class _BundleModel(PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        self._members = kind.members
        super().__init__(manager, kind, manager.lookup(kind.members).get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Only if it knows that the members are there may the optimiser read them ahead of a loop or a branch."""
        value.attributes.dereferenceable, value.attributes.align = _bytes_at(value), _WORD
        return value

    def traverse(self, builder: Any) -> Any:
        return [(self._members, builder.load)]


@unbox(BundleType)
def _unbox(kind: BundleType, given: Any, context: Any) -> NativeValue:
    members = unbox_tuple(kind.members, given, context)
    return NativeValue(cgutils.alloca_once_value(context.builder, members.value), members.is_error, members.cleanup)


@infer_getattr
class _MemberTypes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:  # type: ignore[override]
        return kind.members[kind.members.fields.index(name)] if name in kind.members.fields else None


@lower_getattr_generic(BundleType)
def _member(context: Any, builder: Any, kind: BundleType, bundle: Any, name: str) -> Any:
    index = kind.members.fields.index(name)
    value = _load_constant(builder, cgutils.gep_inbounds(builder, bundle, 0, index))
    if isinstance(kind.members[index], BundleType):
        for fact, number in (("dereferenceable", _bytes_at(value)), ("align", _WORD)):
            value.set_metadata(fact, builder.module.add_metadata([ir.IntType(64)(number)]))
    return impl_ret_borrowed(context, builder, kind.members[index], value)


def _bytes_at(pointer: Any) -> int:
    return int(cpu_target.target_context.get_abi_sizeof(pointer.type.pointee))


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Word by word, each marked as unchanging, so that the optimiser may move it out of any loop or read it again."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(kind, ir.Undefined)
    for index in range(len(kind)):
        value = builder.insert_value(
            value, _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, index)), index
        )
    return value


def pass_by_pointer(named_tuple: type) -> None:
    """numba would take such a tuple apart at every call and put it together again in the callee: hundreds of
    instructions each time, all of which the optimiser must then remove. That was most of the time that compiling took.
    """
    typeof_impl.register(named_tuple)(
        lambda value, context: BundleType(types.NamedTuple([typeof_impl(each, context) for each in value], named_tuple))
    )
