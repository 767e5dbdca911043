"""A shorter way through numba for kernels that are only ever merged into others.

numba optimises every function, with all that it calls, and turns it into machine code. For a kernel nested five deep
that is done five times, and only the last is used.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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


class InliningCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), "inlined")
