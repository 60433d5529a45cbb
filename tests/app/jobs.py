"""A job for a measuring process, in a module that is quick to import there."""

import time


def one_then_stall():
    yield "first"
    time.sleep(600)
