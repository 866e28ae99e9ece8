"""Methane from slurry pits, after Petersen et al. 2016, PLoS ONE 11:e0160968."""
