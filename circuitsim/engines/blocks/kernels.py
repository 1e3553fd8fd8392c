"""The two kinds of compiled function: those that Python calls, and those that only they call."""

from types import SimpleNamespace
from typing import Any, cast

import numba
from numba.core import codegen, compiler

from circuitsim.engines.compiled import Function, compiled

entry_point = compiled(nogil=True, no_cfunc_wrapper=True, error_model="numpy")
"""Compiles a function that Python may call."""

# `_Unfinished` leans on numba's insides, so later releases take the slow and ordinary way.
LAST_KNOWN_NUMBA = (0, 68)


def internal(function: Function) -> Function:
    """Compiles a function that only compiled code may call, as a part of its entry points.

    Left to itself, numba would optimise it again for each level of calls above it.
    """
    is_known = numba.version_info.short <= LAST_KNOWN_NUMBA
    pipeline = _ForLinking if is_known else compiler.Compiler
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(pipeline_class=pipeline, **options)(function))


class _ForLinking(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "internal"), *rest)


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is neither optimised nor turned into machine code, until it is linked."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0
