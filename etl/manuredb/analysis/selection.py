"""Choosing rows and groups by any column of a result, of its record, or of the user's file."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import duckdb
import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from manuredb.analysis.conditions import read_condition
from manuredb.errors import ManureDBError
from manuredb.models.factors import FLAGS
from manuredb.models.vocabulary import vocabulary
from manuredb.spreadsheet_text import PLAIN_NUMBER
from manuredb.store.sql import fetch, identifier, literal, scalar
from manuredb.text import quoted, suggestion

Names = str | Sequence[str]

_INTERNAL = ("entry", "source_id", "sheet_id", "line", "plan_id", "profile_id", "secondary", "any_change")
_EXTRA = "map(list_select(h.headers, h.unknown_columns), list_select(c.texts, h.unknown_columns))"
_IN_EXTRA = re.compile(r"extra\[\s*(['\"]?)(.*)\1\s*\]", re.IGNORECASE)


def listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def read_flags(flags: Names | None) -> list[str]:
    names = [name for text in listed(flags or ()) for name in text.lower().replace(",", " ").split()]
    for name in names:
        if name not in FLAGS:
            raise ManureDBError(f"--flags: {quoted(name)} is not a flag. Choose from {', '.join(FLAGS)}.")
    return names or list(FLAGS)


def flag_condition(flags: Names | None) -> str:
    return f"flag IN ({', '.join(map(literal, read_flags(flags)))})"


def unknown_headers(connection: DuckDBPyConnection) -> list[str]:
    """The headers of the columns that no field reads, in a fixed order."""
    sql = """SELECT list_select(headers, unknown_columns) FROM _store.sheets JOIN _store.sources USING (source_id)
        ORDER BY source, sheet_id"""
    return list(dict.fromkeys(header for (headers,) in fetch(connection, sql).values for header in headers or ()))


def _species() -> str:
    animals = vocabulary("animal")
    cases = " ".join(f"WHEN {literal(name)} THEN {literal(animals.lineage(name)[-1])}" for name in animals.names)
    return f"CASE r.animal {cases} ELSE r.animal END"


def _extra_cell(header: str) -> str:
    return f"nullif(trim({_EXTRA}[{literal(header)}]), '')"


def _keys(count: int) -> list[str]:
    """Stand-ins for the names of group columns, since a user's header could clash with any name of ours."""
    return [f"_group_{number}" for number in range(count)]


@contextmanager
def registered(connection: DuckDBPyConnection, name: str, frame: pd.DataFrame | pa.Table) -> Iterator[None]:
    connection.register(name, frame)
    try:
        yield
    finally:
        connection.unregister(name)


@dataclass(frozen=True)
class Selected:
    sql: str  # the chosen rows with every column, and the group columns once more as `keys`
    groups: list[str]  # the names of the group columns
    where: str | None

    @property
    def keys(self) -> list[str]:
        return _keys(len(self.groups))

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Give the group columns their names back."""
        names = (f"extra['{name}']" if name in frame.columns else name for name in self.groups)
        return frame.rename(columns=dict(zip(self.keys, names, strict=True)))

    @contextmanager
    def running(self) -> Iterator[None]:
        """A condition can also fail on a row, as when it takes text for a number."""
        try:
            yield
        except (duckdb.ConversionException, duckdb.InvalidInputException) as error:
            if not self.where:
                raise
            raise ManureDBError(f"--where {quoted(self.where)}: {_cause(error)} {_TEXT_ADVICE}") from None


_TEXT_ADVICE = "Put text in 'single quotes'. To read a text column as numbers, write TRY_CAST(name AS DOUBLE)."


def _cause(error: duckdb.Error) -> str:
    return str(error).splitlines()[0].partition("Error: ")[2].rstrip("!.") + "."


class Selector:
    """`results` is SQL whose rows each have the `entry` of a record."""

    def __init__(self, connection: DuckDBPyConnection, results: str) -> None:
        self._connection, self._results = connection, results
        own = connection.sql(results).columns
        self._columns = {"source": "s.source"} | {name: f"x.{identifier(name)}" for name in own}
        for name in connection.sql("FROM _store.reports").columns:
            shown = f"reported_{name}" if name in ("value", "unit") else name
            self._columns.setdefault(shown, f"r.{identifier(name)}")
        self._columns |= {"species": _species(), "file": "s.file", "sheet": "h.sheet"}
        self._columns["duplicate"] = "r.entry IN (SELECT entry FROM _store.duplicates)"

    @cached_property
    def _headers(self) -> list[str]:
        return unknown_headers(self._connection)

    def _header(self, name: str) -> str | None:
        alike = [header for header in self._headers if header.strip().casefold() == name.strip().casefold()]
        return name if name in alike else alike[0] if alike else None

    def _possible(self, name: str = "") -> str:
        ours = [column for column in self._columns if column not in _INTERNAL]
        theirs = f" From your files: {', '.join(self._headers)}." if self._headers else ""
        return f"{suggestion(name, [*ours, *self._headers]) if name else ''} The columns are {', '.join(ours)}.{theirs}"

    def _find(self, text: str) -> tuple[str, str] | None:
        """A column's name and its SQL."""
        text = text.strip()
        if text.lower() in self._columns and text.lower() not in _INTERNAL:
            return text.lower(), self._columns[text.lower()]
        inner = _IN_EXTRA.fullmatch(text)
        header = self._header(inner[2] if inner else text)
        if header is None:
            return None
        return (f"extra['{header}']" if header.lower() in self._columns else header), _extra_cell(header)

    def _groups(self, by: Names) -> dict[str, str]:
        groups = {}
        for text in listed(by):
            # A header may hold a comma itself.
            for part in [text] if self._find(text) else filter(str.strip, text.split(",")):
                found = self._find(part)
                if found is None:
                    raise ManureDBError(f"--by: there is no column {quoted(part.strip())}.{self._possible(part)}")
                groups[found[0]] = found[1]
        return groups

    def _typed_cell(self, header: str) -> str:
        """A file's column is a number in a condition if every cell of it is one."""
        cell = _extra_cell(header)
        has_text = scalar(
            self._connection,
            f"""SELECT count(*) FROM _store.reports r {self._joins(cells=True)}
            WHERE NOT regexp_full_match({cell}, {literal(PLAIN_NUMBER)})""",
        )
        return cell if has_text else f"TRY_CAST({cell} AS DOUBLE)"

    @staticmethod
    def _joins(cells: bool) -> str:
        return (
            "JOIN _store.sources s ON s.source_id = r.source_id "
            "JOIN _store.sheets h ON h.source_id = r.source_id AND h.sheet_id = r.sheet_id"
        ) + (" LEFT JOIN _store.cells c ON c.line = r.line" if cells else "")

    def _condition(self, where: str) -> tuple[str, dict[str, str]]:
        """Its SQL, and the columns of the user's files that it needs."""
        condition = read_condition(self._connection, where)
        for key in sorted(condition.extra_keys - set(self._headers)):
            raise ManureDBError(f"--where: no file has an extra column {quoted(key)}.{self._possible(key)}")
        needed = {}
        for name in sorted({name.lower() for name in condition.names} - set(self._columns)):
            if name in ("extra", "cells"):
                needed[name] = _EXTRA if name == "extra" else "map(h.headers, c.texts)"
            elif header := self._header(name):
                needed[name] = self._typed_cell(header)
        return condition.sql, needed

    def select(
        self,
        by: Names = (),
        where: str | None = None,
        *,
        before: Sequence[str] = (),
        after: Sequence[str] = (),
        only: str = "true",
    ) -> Selected:
        """`before` and `after` are group columns that stand around the user's. `only` is a condition of our own."""
        chosen = {name: sql for name, sql in self._groups(by).items() if name not in after}
        groups = self._groups(before) | chosen | self._groups(after)
        where = where if where and where.strip() else None
        condition, needed = self._condition(where) if where else ("true", {})
        passed_on = self._columns | dict(zip(_keys(len(groups)), groups.values(), strict=True))
        columns = needed | passed_on
        rows = f"""FROM (
            SELECT {", ".join(f"{sql} AS {identifier(name)}" for name, sql in columns.items())}
            FROM ({self._results}) x JOIN _store.reports r ON r.entry = x.entry
            {self._joins(cells=any("c.texts" in sql for sql in columns.values()))}
        ) WHERE {condition} AND ({only})"""
        if where:
            self._check(where, rows, condition)
        return Selected(f"SELECT {', '.join(map(identifier, passed_on))} {rows}", list(groups), where)

    def _check(self, where: str, sql: str, condition: str) -> None:
        try:
            kind = str(self._connection.sql(f"SELECT {condition} {sql}").types[0])
        except duckdb.Error as error:
            if "DEFAULT" in _cause(error):
                raise ManureDBError('--where: default is a word of SQL. Write the column as "default".') from None
            unknown = re.search(r'column "(.*?)" (?:was )?not found', str(error))
            cause = f"there is no column {quoted(unknown[1])}." if unknown else _cause(error)
            possible = self._possible(unknown[1]) if unknown else ""
            raise ManureDBError(f"--where {quoted(where)}: {cause} {_TEXT_ADVICE}{possible}") from None
        if kind != "BOOLEAN":
            raise ManureDBError(f"--where {quoted(where)} is not true or false. Compare it, as in year >= 2010.")
