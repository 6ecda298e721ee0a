"""pyFFTW's NumPy interface with its plan cache on. Importing this turns the cache on for the process."""

from pyfftw.interfaces import cache
from pyfftw.interfaces.numpy_fft import *  # noqa: F403

cache.enable()
# By default a plan lives for 0.1 s, so a verdict would depend on how busy the machine is.
cache.set_keepalive_time(24 * 3600)
