"""Unit text to pint units."""
