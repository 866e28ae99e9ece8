"""Which column of a sheet is which field. A layout is stored with the sheet's cells."""

import json
import re
from dataclasses import asdict, dataclass, field
from functools import cache

from manuredb.errors import ManureDBError
from manuredb.models.fields import FIELDS, MEASURES
from manuredb.text import fold, quoted, suggestion

_UNIT_IN_HEADER = re.compile(r"(.+?)\s*[(\[](.+)[)\]]\s*")


@dataclass
class Report:
    """One reported value of each row. Keys are field names, or `<field>_unit`."""

    columns: dict[str, int] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)  # also fill a column's empty cells


@dataclass
class Layout:
    reports: list[Report]

    def to_json(self) -> str:
        return json.dumps(asdict(self), ensure_ascii=False, sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "Layout":
        return cls([Report(**report) for report in json.loads(text)["reports"]])

    def used_columns(self) -> set[int]:
        return {index for report in self.reports for index in report.columns.values()}


@cache
def _spellings() -> dict[str, str]:
    names = {fold(text): name for name, entry in FIELDS.items() for text in (name, *entry.synonyms)}
    units = {
        f"{key}{end}": f"{name}_unit" for key, name in names.items() if name in MEASURES for end in ("unit", "units")
    }
    return units | names


def field_of_header(header: str) -> tuple[str | None, str | None]:
    """The field that a header names, and any unit in its brackets."""
    match = _UNIT_IN_HEADER.fullmatch(header)
    if match and (name := _spellings().get(fold(match[1]))) and (name in MEASURES or name == "value"):
        return name, match[2]
    return _spellings().get(fold(header)), None


def layout_from_headers(headers: list[str], place: str) -> Layout:
    report = Report()
    named = [(index, *field_of_header(header)) for index, header in enumerate(headers)]
    # A field's own name outranks a synonym, whose column is then kept as an unknown one.
    exact = {name for index, name, _ in named if name and fold(headers[index]).startswith(fold(name))}
    for index, name, unit in named:
        if name is None or (name in exact and not fold(headers[index]).startswith(fold(name))):
            continue
        if name in report.columns:
            both = f"{quoted(headers[report.columns[name]])} and {quoted(headers[index])}"
            raise ManureDBError(f"{place}: the columns {both} both mean {name}. Rename one of them.")
        report.columns[name] = index
        if unit:
            report.constants["unit" if name == "value" else f"{name}_unit"] = unit
    for name in ("stage", "value", "unit"):
        if name not in report.columns and name not in report.constants:
            raise ManureDBError(
                f"{place}: no column is named {quoted(name)}.{suggestion(name, headers)} "
                "A file needs the columns stage, value and unit."
            )
    return Layout([report])
