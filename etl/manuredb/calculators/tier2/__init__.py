"""IPCC Tier 2: N2O and CH4 from manure management, after Hu et al. 2024 and the IPCC 2019 Refinement."""
