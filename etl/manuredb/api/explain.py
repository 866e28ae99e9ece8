"""Each step from a reported value to its factors."""

from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from manuredb.errors import ManureDBError
from manuredb.locations import DEFAULT_DATABASE, PathLike
from manuredb.models.rows import Rows
from manuredb.store.connection import reading
from manuredb.store.sql import fetch, literal, script
from manuredb.text import quoted, suggestion

if TYPE_CHECKING:
    import pandas as pd

_MOST_IDS_COMPARED = 20_000


class Explanation(NamedTuple):
    steps: Rows
    gaps: Rows
    findings: Rows

    def lines(self) -> list[str]:
        """Text that can be checked on a pocket calculator."""
        lines = []
        for _, group in groupby(self.steps.dicts(), lambda step: (step["source"], step["gas"], step["factor"])):
            steps = list(group)
            first = steps[0]
            marks = first["flag"] + (", suspect" if first["suspect"] else "")
            result = f"{first['factor_value']:.6g} {first['factor_unit']}"
            lines.append(f"{first['record_id']}  {first['gas']} {first['factor']} = {result}  ({marks})")
            lines += [*map(_step_line, steps), ""]
        lines += [f"{gap['gas']} {gap['factor']}: not reached. It needs {gap['missing']}" for gap in self.gaps.dicts()]
        return lines + [finding_line(finding) for finding in self.findings.dicts()]


def _step_line(step: dict[str, Any]) -> str:
    operation = step["operation"] or ("" if step["origin"] == "reported" else "    from")
    number = "" if step["value"] is None else f"{step['value']:.10g}"
    about = {"reported": "reported", "default": f"default {step['input']}"}.get(step["origin"], step["input"])
    about += f": {step['note']}" if step["note"] else ""
    about += f" ({step['citation']})" if step["citation"] else ""
    return f"  {' '.join(filter(None, [operation, number, step['unit']])):<30}  {about}"


def finding_line(finding: dict[str, Any]) -> str:
    place = [finding["file"], finding["sheet"] and f"sheet {quoted(finding['sheet'])}"]
    place += [finding["row"] and f"row {finding['row']}", finding["field"]]
    return f"{finding['severity']}: {', '.join(filter(None, place))}: {finding['message']}"


def explanation(record_id: str, db: PathLike = DEFAULT_DATABASE, *, source: str | None = None) -> Explanation:
    # Literals, since a parameter makes DuckDB import pandas, which takes longer than all the rest.
    of_source = f"source = {literal(source)}" if source else "true"
    chosen = f"record_id = {literal(record_id)} AND {of_source}"
    with reading(db) as connection:
        found = Explanation(
            fetch(connection, script("queries/explain").replace("{{chosen}}", chosen)),
            fetch(connection, f"SELECT source, gas, factor, missing FROM gaps WHERE {chosen} ORDER BY ALL"),
            fetch(connection, f"FROM findings WHERE {chosen} ORDER BY ALL"),
        )
        if not any(rows.values for rows in found):
            ids = fetch(connection, f"SELECT record_id FROM records WHERE {of_source} LIMIT {_MOST_IDS_COMPARED}")
            hint = suggestion(record_id, [row[0] for row in ids.values]) or " The view records lists the ids."
            raise ManureDBError(f"no record has the id {quoted(record_id)}{f' in {source}' if source else ''}.{hint}")
    return found


def explain(record_id: str, db: PathLike = DEFAULT_DATABASE, *, source: str | None = None) -> "pd.DataFrame":
    """A row for each step of each factor. Apply `operation` and `value` in order to get `factor_value`."""
    return explanation(record_id, db, source=source).steps.frame()
