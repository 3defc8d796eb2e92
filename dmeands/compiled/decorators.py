"""The package's two ways to compile a function with Numba."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

from dmeands.compiled.cache import KernelCache
from dmeands.compiled.imports import is_as_first_read
from dmeands.compiled.inlining import InlineCompiler

Function = TypeVar("Function", bound=Callable)
INLINE_OPTIONS = {"forceinline": True, "error_model": "numpy", "pipeline_class": InlineCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls and that creates no arrays.

    Such code needs no reference counts, which would otherwise cost more than the search itself.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(**options)(function)
    if is_as_first_read(function.__module__) and not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a function into each kernel that calls it."""
    is_as_first_read(function.__module__)  # Notes the text now, before anyone can edit it.
    vars(function)["is_inline"] = True  # A worker that is sent a copy must register it again.
    return register_jitable(**INLINE_OPTIONS)(function)
