"""Noticing when round-off may have taken every digit: a cheap `watch` at each step, and a rare `inspection`."""
