"""By default fft2 transforms the first two axes of a stack, and not the last two."""

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft, ifft2

__all__ = ["fft", "fft2", "ifft", "ifft2"]


def fft2(a, s=None, axes=(0, 1), norm=None, out=None):
    return row_column.fft2(a, s, axes, norm, out)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options shapes", "convention malformed raises")
