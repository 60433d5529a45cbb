"""The clock of every timing."""

import time

_FINE = len({time.thread_time() for _ in range(100)}) > 10

clock = time.thread_time if _FINE else time.perf_counter
"""The thread's processor time, which other programs barely disturb; wall time where that is coarse (Windows)."""
