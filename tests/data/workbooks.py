import pytest

try:
    import python_calamine
except ImportError:  # as under Wine 8
    python_calamine = None

needs_calamine = pytest.mark.skipif(python_calamine is None, reason="python-calamine does not load here")
