"""The roots of -1 that Sangwine and Ell print as examples."""

from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import parse_element

EXAMPLES = {
    "quaternion": "(i+j+k)/sqrt(3)",
    "biquaternion": "i+j+k+I*(j-k)",
    "cl(1,1)": "e1+sqrt(3)*e2+e12",
    "cl(2,0)": "e1+e2+sqrt(3)*e12",
}


def example_roots(algebra: Algebra) -> list[Array]:
    """The examples that belong to an algebra. Their 4 x 4 matrices are roots in their own right."""
    roots = []
    for name, text in EXAMPLES.items():
        home = catalogue.algebra(name)
        root = parse_element(home, text)
        if home is algebra:
            roots.append(root)
        elif algebra.root_shape == (4, 4) and algebra.is_complex >= home.is_complex:
            roots.append(home.matrix(root))
    return roots
