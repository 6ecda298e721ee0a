"""Between hyperdft's arrays, of shape (*lengths, *sample), and the candidate's own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hyperdft.adapters.declare.targets import Language
from hyperdft.reference import values
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import blade_index
from hyperdft.reference.root import FreeRoot


@dataclass(frozen=True)
class Order:
    """A signed order of components: the candidate's n-th is `signs[n]` times blade `indices[n]`."""

    indices: tuple[int, ...]
    signs: tuple[int, ...]

    @cached_property
    def is_standard(self) -> bool:
        return self.indices == tuple(range(len(self.indices))) and -1 not in self.signs

    def encode(self, array: Array) -> Array:
        if self.is_standard:
            return array
        # Adding zero turns -0.0 into 0.0, so absent components stay exactly zero.
        return np.asarray(array[..., self.indices] * np.array(self.signs, np.int8) + 0)

    def decode(self, array: Array) -> Array:
        if self.is_standard:
            return array
        return np.asarray((array * np.array(self.signs, np.int8))[..., np.argsort(self.indices)])


@dataclass(frozen=True)
class Packing:
    """How a signal becomes one array. `wrap` is what the worker then makes of it.

    Some hold only samples of four `reals` or four `numbers`, and exist only in some `languages`.
    """

    pack: Callable[[Array], Array] = lambda array: array
    unpack: Callable[[Array], Array] = lambda array: array
    sample_axis: int = -1
    wrap: str = "array"
    holds: str = ""
    languages: tuple[Language, ...] = ()

    def suits(self, algebra: Algebra) -> bool:
        four = algebra.sample_shape == algebra.root_shape == (4,)
        return not self.holds or (four and (self.holds == "numbers" or not algebra.is_complex))


def _to_pair(array: Array) -> Array:
    return np.moveaxis(np.ascontiguousarray(array).view(np.result_type(array, np.complex64)), -1, 0)


LAYOUTS = {
    "array": Packing(),
    "planes": Packing(sample_axis=0),
    "numpy-quaternion": Packing(wrap="quaternion", holds="reals", languages=(Language.PYTHON,)),
    "quaternion-object": Packing(wrap="object", holds="numbers", languages=(Language.OCTAVE,)),
    "complex-pair": Packing(
        pack=_to_pair,
        unpack=lambda pair: np.stack([pair[0].real, pair[0].imag, pair[1].real, pair[1].imag], axis=-1),
        wrap="tuple",
        holds="reals",
        languages=(Language.PYTHON, Language.OCTAVE),
    ),
}
ROOT_LAYOUTS = ("coefficients", "vector", "numpy-quaternion", "quaternion-object", "matrix")


@dataclass(frozen=True)
class Layout:
    """The keys `layout`, `sample_axis`, `root_layout`, `components` and `output_components`."""

    algebra: Algebra
    name: str
    sample_axis: int
    root_layout: str
    signals: Order
    spectra: Order
    root_sides: tuple[Side, ...]

    @cached_property
    def wraps(self) -> list[str]:
        """What the worker makes of the signal, then of each root."""
        return [LAYOUTS[self.name].wrap] + [self.root_wrap] * len(self.root_sides)

    @property
    def root_wrap(self) -> str:
        scalar = not self.algebra.root_shape and self.root_layout != "matrix"
        objects = {"numpy-quaternion": "quaternion", "quaternion-object": "pure-object"}
        return objects.get(self.root_layout, "scalar" if scalar else "array")

    def orders(self, *, inverse: bool, has_kernel: bool) -> tuple[Order, Order]:
        """The component orders of a function's signal and of its result. A kernel is held like a spectrum."""
        if has_kernel:
            return self.signals, self.signals
        return (self.spectra, self.signals) if inverse else (self.signals, self.spectra)

    def encode(self, array: Array, order: Order) -> Array:
        return LAYOUTS[self.name].pack(self._moved(order.encode(array)))

    def decode(self, array: Array, order: Order) -> Array:
        return order.decode(self._moved(LAYOUTS[self.name].unpack(array), back=True))

    def _moved(self, array: Array, back: bool = False) -> Array:
        """With the axes of a sample moved from the end to `sample_axis`, or back."""
        rank = len(self.algebra.sample_shape)
        ndim = array.ndim - rank
        first = self.sample_axis % (ndim + 1)
        if first == ndim:
            return array
        ours, theirs = range(ndim, ndim + rank), range(first, first + rank)
        return np.moveaxis(array, theirs, ours) if back else np.moveaxis(array, ours, theirs)

    def encode_roots(self, roots: tuple[Array, ...]) -> list[Array]:
        return [self.encode_root(root, side) for root, side in zip(roots, self.root_sides, strict=False)]

    def encode_root(self, root: Array, side: Side) -> Array:
        if self.root_layout == "matrix" and self.algebra.has_blades:
            matrix = self.algebra.matrix(root, side).astype(root.dtype)
            return self.signals.encode(self.signals.encode(matrix).T).T
        coefficients = self.signals.encode(root)
        if self.root_layout == "vector":
            return np.delete(coefficients, self.signals.indices.index(0))
        return coefficients

    def can_pass(self, root: Array) -> bool:
        """A `vector` has no room for the scalar part of the biquaternion root I."""
        return self.root_layout != "vector" or not root[0]


def read_layout(keys: Mapping[str, object], claimed: Convention) -> Layout:
    algebra = claimed.algebra
    name = values.word("layout", keys.get("layout", "array"), LAYOUTS)
    default = name if name in ROOT_LAYOUTS else "coefficients"
    root_layout = values.word("root_layout", keys.get("root_layout", default), ROOT_LAYOUTS)
    if not LAYOUTS[name].suits(algebra):
        held = f"4 {LAYOUTS[name].holds} a sample"
        raise UsageError(f"layout: {name} holds {held}, which {algebra.name} does not have.")
    if not LAYOUTS.get(root_layout, Packing()).suits(algebra) or (
        root_layout == "vector" and len(algebra.root_shape) != 1
    ):
        raise UsageError(f"root_layout: a root of {algebra.name} cannot be passed as {root_layout}.")
    sides: dict[str, Side] = {}
    for root, side in zip(claimed.roots, claimed.sides, strict=True):
        two_sided = isinstance(root, FreeRoot) and sides.setdefault(root.name, side) is not side
        if two_sided and root_layout == "matrix" and algebra.has_blades and not algebra.commutative:
            raise UsageError("root_layout: one matrix cannot stand for a root on both sides. Name two roots.")
    signals = _read_order("components", keys.get("components"), algebra)
    spectra = _read_order("output_components", keys.get("output_components", keys.get("components")), algebra)
    sample_axis = _read_sample_axis(keys.get("sample_axis"), name, claimed)
    return Layout(algebra, name, sample_axis, root_layout, signals, spectra, tuple(sides.values()))


def _read_sample_axis(declared: object, layout: str, claimed: Convention) -> int:
    if declared is None:
        return LAYOUTS[layout].sample_axis
    axis = values.integer("sample_axis", declared)
    if layout != "array":
        raise UsageError(f"sample_axis: the layout {layout} already says where the components lie.")
    if not claimed.algebra.sample_shape:
        raise UsageError(f"sample_axis: a sample of {claimed.algebra.name} is one number, and has no axis.")
    if not -claimed.ndim - 1 <= axis <= claimed.ndim:
        raise UsageError(f"sample_axis: with ndim = {claimed.ndim}, the array has no axis {axis}.")
    return axis


def _read_order(key: str, declared: object, algebra: Algebra) -> Order:
    if declared is None:
        return Order(tuple(range(algebra.dimension)), (1,) * algebra.dimension)
    if len(algebra.root_shape) != 1:
        raise UsageError(f"{key}: samples of {algebra.name} have no named components to reorder.")
    indices, signs = [], []
    for name in (name for item in values.items(declared) for name in str(item).split()):
        try:
            index, sign = blade_index(algebra, name.lstrip("+-"))
        except UsageError as error:
            raise UsageError(f"{key}: {error}") from None
        indices.append(index)
        signs.append(-sign if name.startswith("-") else sign)
    missing = [blade for index, blade in enumerate(algebra.blades) if index not in indices]
    if missing or len(indices) != algebra.dimension:
        fault = f"{' '.join(missing[:8])} is missing" if missing else "one is there twice"
        raise UsageError(f"{key}: list each of the {algebra.dimension} components once; {fault}.")
    return Order(tuple(indices), tuple(signs))
