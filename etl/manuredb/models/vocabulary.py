"""Controlled names with synonyms and broader classes, from `schemas/vocabularies/`."""

from functools import cache

from manuredb.errors import CellError
from manuredb.resources import alternatives, data_rows
from manuredb.text import fold, quoted, suggestion


class Vocabulary:
    def __init__(self, field: str) -> None:
        self.field = field
        self.rows = {row["name"]: row for row in data_rows(f"schemas/vocabularies/{field}.csv")}
        self.names = list(self.rows)
        self._spellings = {
            fold(spelling): name
            for name, row in self.rows.items()
            for spelling in (name, *alternatives(row["synonyms"]))
        }

    def find(self, text: str) -> str | None:
        key = fold(text)
        forms = (key, key.removesuffix("s"), key.removesuffix("es"))
        return next((self._spellings[form] for form in forms if form in self._spellings), None)

    def read(self, text: str) -> str:
        name = self.find(text)
        if name is None:
            hint = suggestion(text, self._spellings) or f" Known names: {', '.join(self.names)}."
            raise CellError(f"{quoted(text)} is not a known {self.field}.{hint}")
        return name

    def lineage(self, name: str | None) -> list[str]:
        """The name and each broader class, narrowest first. Empty for an unknown name."""
        return [name, *self.lineage(self.rows[name].get("parent"))] if name and name in self.rows else []


@cache
def vocabulary(field: str) -> Vocabulary:
    return Vocabulary(field)


def animals_of_category(category: str) -> list[str]:
    """Our animals that an IPCC or EMEP/EEA animal category stands for."""
    rows = vocabulary("animal").rows
    return [name for name, row in rows.items() if category in alternatives(row["guidebook_categories"])]
