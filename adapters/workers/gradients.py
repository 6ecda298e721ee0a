"""Automatic differentiation, by PyTorch or JAX. Standalone scripts carry this code."""

from __future__ import annotations

import importlib
from typing import Any

LIBRARIES = ("torch", "jax.numpy")


def pull_back(xp: Any, function: Any, argument: Any, cotangent: Any) -> Any:
    """The gradient of Re <cotangent, function(argument)>. The function may return a pair of arrays."""

    def whole(array: Any) -> Any:
        result = function(array)
        return xp.stack(list(result)) if isinstance(result, (tuple, list)) else result

    if xp.__name__ == "torch":
        leaf = argument.detach().requires_grad_()
        result = whole(leaf.clone())
        return xp.autograd.grad(result, leaf, cotangent.to(result.dtype))[0]
    result, pull = importlib.import_module("jax").vjp(whole, argument)
    # JAX pairs complex numbers without a conjugate.
    return xp.conj(pull(xp.conj(cotangent).astype(result.dtype))[0])
