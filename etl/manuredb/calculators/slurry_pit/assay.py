"""Degradable VS from the CO2 that a sample gives off in an aerobic assay (Eq. 2 and 3)."""

import warnings
from collections import defaultdict
from typing import Any

import numpy as np

from manuredb.arrays import Floats
from manuredb.calculators.inputs import Fields, Source, read_rows
from manuredb.calculators.quantities import ANY, POSITIVE
from manuredb.calculators.slurry_pit.equations import co2_evolved, degradable_share
from manuredb.calculators.slurry_pit.model import unread_columns
from manuredb.calculators.slurry_pit.samples import student_t
from manuredb.errors import ManureDBError

_CARBON_UNIT = "g C/kg manure"
_FEWEST_TIMES = 4  # one more than Eq. 2 has unknowns
_LEAST_REACHED = 0.5  # of Ymax, by the last reading. Below it most of Ymax is extrapolated
_TRIED_DECAYS = np.geomspace(0.01, 100, 60)  # k times the length of the assay


def _first_guess(hours: Floats, carbon: Floats) -> tuple[float, float, float]:
    """For a given k, Eq. 2 is a straight line. The best of many lines starts the fit near its optimum."""

    def line(k: float) -> tuple[float, tuple[float, float, float]]:
        design = np.column_stack([co2_evolved(hours, 1, k, 0), np.ones_like(hours)])
        y_max, y_0 = solution = np.linalg.lstsq(design, carbon)[0]
        return float(np.sum((design @ solution - carbon) ** 2)), (y_max, k, y_0)

    return min(map(line, _TRIED_DECAYS / hours.max()))[1]


def _fit(hours: Floats, carbon: Floats, place: str) -> tuple[Floats, float]:
    """Ymax, k and y0, and the standard error of Ymax."""
    from scipy.optimize import curve_fit

    try:
        with warnings.catch_warnings(action="ignore"):  # a failure shows in the numbers
            found, covariance = curve_fit(co2_evolved, hours, carbon, _first_guess(hours, carbon))
    except RuntimeError:
        found, covariance = np.full(3, np.nan), np.full((3, 3), np.nan)
    levels_off = found[0] > 0 and _TRIED_DECAYS[0] < found[1] * hours.max() < _TRIED_DECAYS[-1]
    if not (levels_off and np.ptp(carbon) > 0 and 0 <= covariance[0, 0] < np.inf):
        raise ManureDBError(
            f"{place}, co2_c: the curve does not rise and level off, so it has no maximum. "
            "Give the CO2-C summed since the start, from an assay that ran long enough."
        )
    return found, float(np.sqrt(covariance[0, 0]))


def _total_organic_carbon(rows: list[Fields], default: float | None, place: str) -> float:
    given = {row.number("toc", _CARBON_UNIT, POSITIVE) for row in rows if "toc" in row}
    if len(given) > 1:
        raise ManureDBError(f"{place}, toc: it differs between rows. Give one value, or name each row's sample.")
    if given:
        return given.pop()
    if default is None:
        raise ManureDBError(f"{place}, toc: the total organic carbon is missing. Give a column toc, or --toc.")
    return default


def _sample_row(name: str, rows: list[Fields], toc: float, lag: float, place: str, notes: list[str]) -> dict[str, Any]:
    points = np.array([(row.number("time", "h"), row.number("co2_c", "g CO2-C/kg manure", ANY)) for row in rows])
    if "sample" not in rows[0] and len(set(points[:, 0])) < len(points):
        raise ManureDBError(f"{place}, time: some times come twice. Keep one, or name each row's sample.")
    hours, carbon = points[points[:, 0] > lag].T
    if len(set(hours)) < _FEWEST_TIMES:
        raise ManureDBError(
            f"{place}, time: the fit needs readings at {_FEWEST_TIMES} times after the first {lag:g} h, and has "
            f'{len(set(hours))}. Add readings, or name the unit, as in "time (d)".'
        )
    (y_max, k, y_0), error = _fit(hours, carbon, place)
    if y_max > toc:
        raise ManureDBError(
            f"{place}, toc: the curve levels off at {y_max:.4g} g C/kg, above the {toc:g} g C/kg that the slurry "
            "holds. Check both units, and that the soil's own CO2 is subtracted."
        )
    if (reached := co2_evolved(hours.max(), 1, k, 0)) < _LEAST_REACHED:
        notes.append(f"Sample {name}: the assay reached only {reached:.0%} of the fitted maximum. Run it for longer.")
    margin = student_t(len(hours) - 3) * error
    return {
        "sample": name,
        "n": len(hours),
        "y_max_g_per_kg": y_max,
        "k_per_h": k,
        "y_0_g_per_kg": y_0,
        "r_squared": 1 - np.mean((co2_evolved(hours, y_max, k, y_0) - carbon) ** 2) / np.var(carbon),
        "toc_g_per_kg": toc,
        "vs_d": degradable_share(y_max, toc),
        "vs_d_low": max(degradable_share(y_max - margin, toc), 0.0),
        "vs_d_high": min(degradable_share(y_max + margin, toc), 1.0),
    }


def assay_rows(source: Source, toc: object, lag: float, notes: list[str]) -> list[dict[str, Any]]:
    """A row for each sample of the table. `toc` serves those without their own."""
    options = Fields([("toc", toc)], "the options")
    default = options.number("toc", _CARBON_UNIT, POSITIVE) if "toc" in options else None
    rows = read_rows(source, "reading")
    notes += unread_columns(rows, ["sample", "time", "co2_c", "toc"], "the CO2 curve")
    named = any("sample" in row for row in rows)
    samples: dict[str, list[Fields]] = defaultdict(list)
    for row in rows:
        samples[row.text("sample") if named else "1"].append(row)
    fits = []
    for name, own in samples.items():
        place = f"the CO2 curve of sample {name}" if named else "the CO2 curve"
        fits.append(_sample_row(name, own, _total_organic_carbon(own, default, place), lag, place, notes))
    return fits
