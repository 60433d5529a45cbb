"""A child that is forked while another thread imports a module would wait for good when it needs that module.

So what an estimator may need is imported with the library or, if that would be slow, under this lock.
"""

import logging  # noqa: F401  It has hooks of its own for a fork, which must not be added while one waits.
import os
import threading

no_fork = threading.RLock()
"""Hold it to import another library's module on first use. A fork waits for it."""

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=no_fork.acquire, after_in_parent=no_fork.release, after_in_child=no_fork.release)
