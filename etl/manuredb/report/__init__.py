"""The HTML report, and the figures of the calculators."""
