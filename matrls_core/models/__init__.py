"""The input-output model: its regressors, its response, and its batch fit."""
