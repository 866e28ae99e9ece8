"""Exports: which tables go out, and the files that hold them."""
