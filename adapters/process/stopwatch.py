"""The time that a worker itself takes, whatever else the machine does."""

import time
from contextlib import suppress

import psutil

TICK = 0.05


class Stopwatch:
    """Counts the CPU time of a process and its children, and the time in which they all sleep.

    It stands still while they wait for a processor, and while hyperdft is suspended.
    """

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._family: list[psutil.Process] = []
        self._cpu = self._asleep = self._elapsed = 0.0
        self._last_tick = time.monotonic()

    def find_children(self) -> None:
        """This reads the whole table of processes, so it is too slow for every tick."""
        with suppress(psutil.Error):
            worker = psutil.Process(self._pid)
            self._family = [worker, *worker.children(recursive=True)]

    def tick(self) -> tuple[float, float]:
        """Call it every `TICK` while a reply is awaited. It gives the own time, and the time elapsed."""
        before, self._last_tick = self._last_tick, time.monotonic()
        step = min(self._last_tick - before, 2 * TICK)
        earlier, (self._cpu, is_running) = self._cpu, self._sample()
        if not is_running and self._cpu == earlier:
            self._asleep += step
        self._elapsed += step
        return self._cpu + self._asleep, self._elapsed

    def read(self) -> float:
        """The own time, to about a hundredth of a second."""
        self.find_children()
        return self._sample()[0] + self._asleep

    def resident_bytes(self) -> int:
        total = 0
        for member in self._family:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def _sample(self) -> tuple[float, bool]:
        """The CPU time so far, and whether any of them has or wants a processor."""
        if not self._family:
            self.find_children()
        seconds, is_running = 0.0, False
        for member in self._family:
            with suppress(psutil.Error), member.oneshot():
                used = member.cpu_times()
                seconds += used.user + used.system + used.children_user + used.children_system
                is_running |= member.status() == psutil.STATUS_RUNNING
        return seconds, is_running
