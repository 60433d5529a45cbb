"""The server's memory: refusing work that would not fit, and handing back what visitors leave."""

import ctypes
import gc
import sys

import psutil

_SMALL = 20e6  # bytes that are never refused
_RESERVE = 300e6  # bytes that are left for everything else


def require_memory(size: float, remedy: str) -> None:
    """Raise ValueError unless about `size` bytes are free. Each visitor has limits, but a class adds up."""
    if size <= _SMALL:
        return
    free = psutil.virtual_memory().available
    if size + _RESERVE > free:
        raise ValueError(
            f"This needs about {size / 1e6:,.0f} MB, and the server has only {free / 1e6:,.0f} MB free. {remedy}"
        )


def pace_collections(crowded: bool) -> None:
    """A page is tens of thousands of objects that all stay, so the search for garbage waits, the more for a crowd."""
    gc.set_threshold(20_000, 1000 if crowded else 10)


def release_after_collections() -> None:
    """Linux's allocator keeps freed memory until it is asked not to. Panel collects garbage when visitors leave."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    if trim is None:
        return

    def release(phase: str, info: dict[str, int]) -> None:
        if phase == "stop" and info["generation"] == 2:
            trim(0)

    gc.callbacks.append(release)
