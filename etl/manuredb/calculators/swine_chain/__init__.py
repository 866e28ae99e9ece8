"""The swine manure chain of Wang et al. 2017 (doi:10.1021/acs.est.6b06430, Supporting Information).

Every amount is in kg per animal unit (AU, 500 kg of live weight) per year.
"""
