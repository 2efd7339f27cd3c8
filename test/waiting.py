"""Waits for what another thread or process does."""

import time


def wait_for(condition, timeout=300.0):
    """The timeout only turns a hang into a failure, and allows for kernels that compile."""
    end = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < end, f"still waiting after {timeout} s"
        time.sleep(0.02)
    return result
