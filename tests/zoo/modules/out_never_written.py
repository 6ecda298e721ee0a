"""ifftn accepts out and never writes to it."""

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, fftn, ifft

__all__ = ["fft", "fftn", "ifft", "ifftn"]


def ifftn(a, s=None, axes=None, norm=None, out=None):
    return row_column.ifftn(a, s, axes, norm)


faulty_module(__name__, __doc__, Kind.BUFFERS, "options", "not-finite aliasing")
