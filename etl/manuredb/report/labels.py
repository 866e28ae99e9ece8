"""Names and marks, as the page shows them."""

import re
from typing import NamedTuple

from manuredb.models.factors import GASES
from manuredb.report.figures import PALETTE, subscripted

FORMULAS = {gas: subscripted(gas) for gas in (*GASES, "CO2e")} | {"m2": "m²", "m3": "m³"}
_FORMULA = re.compile(rf"\b({'|'.join(FORMULAS)})\b")

FACTOR_NAMES = {
    "per_animal": "per animal",
    "per_lu": "per livestock unit",
    "per_n": "per kg N",
    "per_tan": "per kg TAN",
    "per_vs": "per kg VS",
    "per_area": "per m²",
}


class Mark(NamedTuple):
    colour: str
    shape: str  # an SVG path around the origin, for the charts and the legend alike


_CIRCLE = "M-.9,0A.9,.9 0 1 0 .9,0A.9,.9 0 1 0 -.9,0Z"
_SQUARE = "M-.8,-.8H.8V.8H-.8Z"
_TRIANGLE = "M0,-1.05L1.1,.85H-1.1Z"
_CROSS = "M-1,-.7L-.7,-1L0,-.3L.7,-1L1,-.7L.3,0L1,.7L.7,1L0,.3L-.7,1L-1,.7L-.3,0Z"
_BLUE, _ORANGE, _GREEN = PALETTE[:3]

INK = "#1d2733"
GUIDEBOOK_COLOUR = "#8e3b8e"
MARKS = {
    "supplied": Mark(_BLUE, _CIRCLE),
    "derived": Mark(_GREEN, _SQUARE),
    "estimated": Mark(_ORANGE, _TRIANGLE),
    "suspect": Mark("#c22a1f", _CROSS),
}


def formula(text: str) -> str:
    """One of our own names or units, with its subscripts."""
    return _FORMULA.sub(lambda found: FORMULAS[found[0]], text)
