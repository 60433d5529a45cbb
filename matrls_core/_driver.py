from .breakdown import MISSING  # noqa: F401
