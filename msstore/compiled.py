"""The one way hot loops are compiled: by numba, cached on disk, without holding the GIL."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    compile = partial(numba.njit, function, nogil=True, error_model="numpy")
    try:
        return cast(Function, compile(cache=True))
    except RuntimeError:  # Neither the install nor the home folder is writable.
        return cast(Function, compile(cache=False))
