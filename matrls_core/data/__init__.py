"""Users' own data: reading files, building regressors and judging an identified model."""

from matrls_core.data.arx import arx_regressors

__all__ = ["arx_regressors"]
