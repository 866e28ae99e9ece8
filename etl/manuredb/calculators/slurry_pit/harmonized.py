"""lnA from the user's own records. A `Link` cannot give it: Eq. 5 also needs each record's duration and temperature."""

from dataclasses import replace
from statistics import median
from typing import TYPE_CHECKING

from manuredb.calculators.inputs import Fields
from manuredb.calculators.links import Link, Match, gather_records, matching_records
from manuredb.calculators.parameters import Parameters
from manuredb.calculators.slurry_pit.equations import HOURS_PER_DAY
from manuredb.calculators.slurry_pit.model import G_PER_KG, MG_PER_G, TEMPERATURE, TEMPERATURE_NAMES, Model
from manuredb.calculators.slurry_pit.samples import Sample, record_fit, sample_row
from manuredb.errors import ManureDBError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

PIT_SYSTEMS = ("slurry pit", "deep pit", "pull plug", "slatted floor")
_CONDITIONS = """
    SELECT source, record_id, duration, extra FROM records
    WHERE stage = 'storage' AND gas = 'CH4' AND duration > 0 AND record_id IN (SELECT unnest(?::VARCHAR[]))
"""


def _temperature(extra: dict[str, str | None], place: str) -> float | None:
    """Records have no field for it, so it comes from their further columns. The slurry's own beats a plain one."""
    fields = Fields((item for item in extra.items() if "temperature" in item[0].casefold()), place)
    for name in sorted(TEMPERATURE_NAMES, key=lambda name: "slurry" not in name):
        if name in fields:
            return fields.number(name, "C", TEMPERATURE)
    return None


def _matches(connection: "DuckDBPyConnection", model: Model, estimated: bool) -> tuple[list[Match], int]:
    """The records of pits, and the number of those of other stores. A house's CH4 would include the animals' own."""
    stored = Link(
        model.parameter("ln_a"),
        {"stage": "storage", "gas": "CH4", "factor": "per_vs", "animal": model.slurry, "manure": ("=slurry", None)},
    )
    in_pits = replace(stored, match={**stored.match, "system": PIT_SYSTEMS})
    gather_records(connection, [stored])
    anywhere, matches = (matching_records(connection, [link], {}, estimated)[0] for link in (stored, in_pits))
    return matches, len(anywhere) - len(matches)


def harmonize(
    connection: "DuckDBPyConnection", parameters: Parameters, model: Model, min_records: int, estimated: bool
) -> list[str]:
    """Put the median lnA of the matching records in force, if there are enough. Returns notes on those left out."""
    setting = parameters.settings[model.parameter("ln_a")]
    if setting.origin == "set":
        return []
    matches, elsewhere = _matches(connection, model, estimated)
    found = connection.execute(_CONDITIONS, [[match.record_id for match in matches]]).fetchall()
    conditions = {(source, record_id): (duration, extra or {}) for source, record_id, duration, extra in found}
    notes, used, samples, assumed = [], [], [], 0
    for match in matches:
        if match.value <= 0 or (match.source, match.record_id) not in conditions:
            continue
        duration, extra = conditions[match.source, match.record_id]
        try:
            temperature = _temperature(extra, f"{match.source}, record {match.record_id}")
        except ManureDBError as error:
            notes.append(f"A record is left out of lnA. {error}")
            continue
        if temperature is None:
            if not estimated:
                continue
            temperature, assumed = parameters[model.parameter("temperature")], assumed + 1
        rate = match.value * G_PER_KG * MG_PER_G / (duration * HOURS_PER_DAY)
        samples.append(Sample(match.record_id, model.slurry, rate, temperature, temperature, None))
        used.append(match)

    if elsewhere:
        notes.append(
            f"{setting.name} leaves out {elsewhere} records whose system is none of: {', '.join(PIT_SYSTEMS)}."
        )
    if unusable := len(matches) - len(used):
        notes.append(f"{setting.name} leaves out {unusable} records that lack a duration, a temperature or any CH4.")
    if len(used) < min_records:
        too_few = f"too few matching records ({min_records} needed)" if used else setting.note
        parameters.settings[setting.name] = replace(setting, n=len(used), note=too_few)
        return notes
    if assumed:
        notes.append(
            f"{setting.name}: {assumed} records have no column slurry_temperature, and are taken to be at "
            f"{parameters[model.parameter('temperature')]:g} C. --no-estimated leaves them out."
        )
    fitted = sorted(sample_row(sample, model, parameters)["ln_a"] for sample in samples)
    studies = len({match.study or match.source for match in used})
    record_fit(
        parameters,
        model,
        [sample.temperature for sample in samples],
        value=median(fitted),
        low=None,
        high=None,
        distribution="bootstrap median",
        sample=tuple(fitted),
        origin="harmonized",
        n=len(used),
        citation="median of records in " + ", ".join(sorted({match.source for match in used})),
        note=f"{studies} {'study' if studies == 1 else 'studies'}; {assumed} at an assumed temperature",
    )
    return notes
