"""Starts the Python worker in an interpreter that need not have hyperdft."""

import gc
import importlib
import os
import sys
import types

if __name__ == "__main__":
    # A private package name keeps this folder's modules from shadowing the candidate's own.
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != here]
    package = sys.modules["_hyperdft_worker"] = types.ModuleType("_hyperdft_worker")
    package.__path__ = [here]
    # Modules live to the end. Collecting among them is a sixth of a short life, and copies a fork's pages.
    gc.disable()
    serve = importlib.import_module("_hyperdft_worker.serve").serve
    gc.freeze()
    gc.enable()
    if sys.argv[1:] == ["--fork"]:
        del sys.argv[1]
        importlib.import_module("_hyperdft_worker.forking").become_worker()
    serve()
    gc.freeze()
