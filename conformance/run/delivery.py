"""A test's record travels on its report, so that it reaches the controller from any pytest-xdist worker.

Every pytest run imports this through the plugin, so it imports nothing but pytest.
"""

from collections.abc import Generator

import pytest

DELIVERY = pytest.StashKey[bytes]()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item, call: pytest.CallInfo[None]
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if call.when == "call" and DELIVERY in item.stash:
        # pytest-xdist sends a report's extra attributes along with it.
        vars(report)["hyperdft"] = item.stash[DELIVERY].decode()
    return report


def deliver_now(item: pytest.Item, encoded: bytes) -> None:
    """While the test is still running. The report poses as a second set-up, which pytest does not show."""
    report = pytest.TestReport.from_item_and_call(item, pytest.CallInfo.from_call(lambda: None, "setup"))
    vars(report)["hyperdft"] = encoded.decode()
    item.ihook.pytest_runtest_logreport(report=report)


def delivered(report: pytest.TestReport) -> str:
    """The encoded `outcomes.Delivery`, or nothing."""
    return getattr(report, "hyperdft", "")
