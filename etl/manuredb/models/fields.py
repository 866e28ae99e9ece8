"""The field dictionary, from `schemas/fields.csv`. It feeds the tables, the readers, the graph and the docs."""

from dataclasses import dataclass

from manuredb.resources import alternatives, data_rows


@dataclass(frozen=True)
class Field:
    name: str
    kind: str  # text, label, number, integer or date
    unit: str  # of a bare number, as people write it
    pint_unit: str
    maximum: float  # above it a value is impossible
    sign: str  # positive, zero (0 is real too) or any
    variant_of: str  # the same quantity on another basis, such as per m3
    description: str
    synonyms: tuple[str, ...]

    @property
    def quantity(self) -> str:
        return self.variant_of or self.name


FIELDS: dict[str, Field] = {
    row["name"]: Field(
        name=row["name"],
        kind=row["kind"],
        unit=row["unit"],
        pint_unit=row["pint_unit"],
        maximum=float(row["maximum"] or "inf"),
        sign=row["sign"] or "positive",
        variant_of=row["variant_of"],
        description=row["description"],
        synonyms=alternatives(row["synonyms"]),
    )
    for row in data_rows("schemas/fields.csv")
}

# Fields whose cells may carry a unit of their own.
MEASURES: dict[str, Field] = {name: field for name, field in FIELDS.items() if field.pint_unit}


def bases(name: str) -> list[Field]:
    """The field, then the same quantity on its other bases."""
    field = FIELDS[name]
    return [field, *(other for other in MEASURES.values() if other.quantity == field.quantity and other != field)]
