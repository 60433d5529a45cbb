"""Users' own data: reading files, building regressors and judging an identified model."""

from matrls_core.data.arx import arx_regressors
from matrls_core.data.reading.reader import read_table
from matrls_core.data.reading.table import Table

__all__ = ["Table", "arx_regressors", "read_table"]
