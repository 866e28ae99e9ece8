"""Summaries, mitigation effects, checks of the defaults and exports. Each reads an open connection."""
