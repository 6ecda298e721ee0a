"""hyperdft's end of a worker: starting it, sending it calls and replacing it."""
