"""Rows to print or hand to pandas. Light, so that quick commands need not import pandas."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Rows(NamedTuple):
    columns: list[str]
    values: Sequence[Sequence[Any]]

    def dicts(self) -> list[dict[str, Any]]:
        """A repeated column name is numbered, so that no value is lost."""
        names: list[str] = []
        for position, name in enumerate(self.columns, 1):
            names.append(f"{name}_{position}" if name in names else name)
        return [dict(zip(names, row, strict=True)) for row in self.values]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(list(self.values), columns=self.columns)

    @classmethod
    def of(cls, frame: "pd.DataFrame") -> "Rows":
        cells = frame.astype(object).where(frame.notna(), None)
        return cls([str(name) for name in frame.columns], list(cells.itertuples(index=False, name=None)))
