"""Where pickled estimators look for these classes."""

from ._runtime.engine import Setup, Snapshot

__all__ = ["Setup", "Snapshot"]
