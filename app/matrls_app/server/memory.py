"""Refusing work that would not fit in the server's memory."""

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
