"""Timing and tables."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence

clock = time.perf_counter  # --cpu-time replaces it


def seconds(*calls: Callable[[], object], rounds: int = 7) -> list[float]:
    """Return each call's median time. They take turns, so that a busy spell slows all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, record in zip(calls, times, strict=True):
            start = clock()
            call()
            record.append(clock() - start)
    return [statistics.median(record[1:]) for record in times]  # the first round warms up


def ms(duration: float) -> str:
    return f"{1000 * duration:,.{2 if duration < 0.002 else 1 if duration < 0.1 else 0}f} ms"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("|", " | ".join(header), "|")
    print("|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()
