"""How long a student's cell has run, leaving out every delay that is the grader's own."""

import time

import psutil


class Clock:
    """Count the time that the kernel computes, and the time that the grader sees it sleep.

    A clock on the wall would also count a suspended computer, a wait for a busy processor, and the
    time that the grader takes to read the cell's output.
    """

    def __init__(self, kernel_pid: int) -> None:
        self._kernel = psutil.Process(kernel_pid)
        self._read_at = time.monotonic()
        self._computed, _ = self._look()
        self.seconds = 0.0

    def advance(self, waited: float) -> None:
        """Bring the clock up to date. Since the last call, the grader has `waited` idle."""
        now = time.monotonic()
        computed, is_running = self._look()
        # Several threads can use more of the processors' time than has passed.
        computing = min(max(computed - self._computed, 0), now - self._read_at)
        self._computed, self._read_at = computed, now
        # Windows calls a sleeping process running, so the status alone is not enough.
        is_computing = is_running and computing > 0
        self.seconds += computing if is_computing else max(computing, waited)

    def _look(self) -> tuple[float, bool]:
        """Return the kernel's processor time, and whether it wants more."""
        try:
            times = self._kernel.cpu_times()
            return times.user + times.system, self._kernel.status() == psutil.STATUS_RUNNING
        except psutil.Error:  # it has died, which nbclient will report
            return 0.0, False
