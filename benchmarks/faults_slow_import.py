"""Two of those, as if from a large library."""

import time

from faults import raises, right

__all__ = ["raises", "right"]

time.sleep(3)
