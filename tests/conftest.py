import gc


def pytest_collection_finish():
    """Modules and tests live to the end. Visiting them took the garbage collector a twentieth of the time."""
    gc.freeze()
    gc.set_threshold(10_000)
