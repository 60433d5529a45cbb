"""Access to the public data sets, which live beside the checkout and not in it."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data"


def public_data(name):
    """The path of one file, or a skip where the folder is absent."""
    if not FOLDER.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return FOLDER / name
