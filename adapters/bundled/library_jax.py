"""`jax.numpy.fft`. Importing this turns on double precision for the process; JAX would round to single."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import jax

from hyperdft.adapters.bundled.library import native
from hyperdft.reference.arrays import Array

jax.config.update("jax_enable_x64", True)


def __getattr__(name: str) -> Callable[..., Any]:
    if "fft" not in name:
        raise AttributeError(name)
    function = getattr(jax.numpy.fft, name)

    @wraps(function)
    def call(a: Array, **options: Any) -> Any:
        return function(native(a), **options)

    return call
