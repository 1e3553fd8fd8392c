"""The two kinds of compiled function: those that Python calls, and those that only they call."""

from types import SimpleNamespace
from typing import Any, cast

import numba
from numba.core import codegen, compiler

from circuitsim.engines.compiled import Function, compiled
from circuitsim.engines.numba_release import numba_is_newer

entry_point = compiled(nogil=True, no_cfunc_wrapper=True, error_model="numpy")
"""Compiles a function that Python may call, and that lets other threads run meanwhile."""

brief_entry_point = compiled(no_cfunc_wrapper=True, error_model="numpy")
"""Compiles a function that Python may call, and that ends sooner than another thread could wake."""


def internal(function: Function, liberties: frozenset[str] = frozenset()) -> Function:
    """Compiles a function that only compiled code may call, as a part of its entry points.

    Left to itself, numba would optimise it again for each level of calls above it.
    """
    # `_Unfinished` leans on numba's insides, so later releases take the slow and ordinary way.
    pipeline = compiler.Compiler if numba_is_newer() else _ForLinking
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    kernel = numba.njit(pipeline_class=pipeline, fastmath=set(liberties), **options)(function)
    return cast(Function, kernel)


def arithmetic(function: Function) -> Function:
    """Compiles an internal function in which a product and a sum may be rounded together."""
    return internal(function, frozenset({"contract"}))


def summing(function: Function) -> Function:
    """Compiles an internal function whose sums may also be reordered, for vector instructions."""
    return internal(function, frozenset({"contract", "reassoc"}))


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
