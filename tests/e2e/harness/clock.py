# SPDX-License-Identifier: AGPL-3.0-or-later
"""The time of a lab's daemons, through lab_clock.c. It passes only while the test runs.

So when the machine stalls, no timer can expire before the test has had its turn."""
import contextlib
import ctypes
import mmap
import threading
import time

BEAT_S, LONGEST_STALL_NS = 0.03, 150_000_000
OFFSET, LIMIT = range(2)


class Clock:
    def __init__(self, path):
        self.path = path
        path.write_bytes(bytes(16))
        with open(path, "r+b") as file:
            self.shared = (ctypes.c_int64 * 2).from_buffer(mmap.mmap(file.fileno(), 0))
        self.shared[LIMIT] = time.monotonic_ns() + LONGEST_STALL_NS
        self.lock, self.ended, self.is_stopped = threading.Lock(), threading.Event(), False
        self.thread = threading.Thread(target=self.keep_beating, daemon=True)
        self.thread.start()

    def beat(self, skipped_ns=0):
        with self.lock:
            real = time.monotonic_ns()
            now = min(real + self.shared[OFFSET], self.shared[LIMIT]) + skipped_ns
            self.shared[OFFSET] = now - real
            self.shared[LIMIT] = now + LONGEST_STALL_NS * (not self.is_stopped)

    def keep_beating(self):
        while not self.ended.wait(BEAT_S):
            self.beat()

    def skip(self, seconds):
        self.beat(int(seconds * 1e9))

    @contextlib.contextmanager
    def stopped(self):
        """Only skip() lets time pass."""
        self.is_stopped = True
        self.beat()
        yield self
        self.is_stopped = False
        self.beat()

    def close(self):
        self.ended.set()
        self.thread.join()
