"""Defaults, the unit graph, and plans that turn records into factors."""
