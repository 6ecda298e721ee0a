"""Starts the Python worker in an interpreter that need not have hyperdft."""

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
    serve = importlib.import_module("_hyperdft_worker.serve").serve
    if sys.argv[1:] == ["--fork"]:
        del sys.argv[1]
        importlib.import_module("_hyperdft_worker.forking").become_worker()
    serve()
