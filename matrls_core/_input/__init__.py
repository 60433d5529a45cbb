"""Checking what users give us: settings in `checks`, and data and weights in `samples`."""
