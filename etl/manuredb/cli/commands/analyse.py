"""Commands that regenerate tables: summarize, effects and check-defaults."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from manuredb.cli.options import DEFAULT_DB, DbOption, Format, FormatOption
from manuredb.cli.output import print_rows, printable, say
from manuredb.errors import ManureDBError
from manuredb.models.rows import Rows

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()

ByOption = Annotated[
    list[str] | None,
    typer.Option(
        "--by", metavar="COLUMNS", help="Columns to group by, with commas between: any of a record or its file."
    ),
]
WhereOption = Annotated[
    str | None, typer.Option("--where", metavar="SQL", help="A condition, such as \"gas = 'NH3' AND year >= 2010\".")
]
FlagsOption = Annotated[
    list[str] | None, typer.Option("--flags", metavar="FLAGS", help="Use only these of supplied, derived, estimated.")
]
SuspectOption = Annotated[bool, typer.Option("--include-suspect", help="Keep suspect values.")]
SeedOption = Annotated[int, typer.Option(min=0, help="Seed of the interval that resamples studies.")]

# A screen cannot hold every column in one table. Each title is followed by the first column of its part.
_SUMMARY_PARTS = {
    "Values": "n",
    "95 % intervals: of the mean, and of the mean that weighs studies equally": "ci_low",
    "Values used and left out": "n_supplied",
    "Without estimated values": "mean_without_estimated",
    "Guidebook defaults": "default",
}
_EFFECT_PARTS = {"Change against the control (-0.4 is 40 % less)": "n", "By study, and pairs left out": "study_mean"}
_CHECK_PARTS = {"Estimated against supplied factors": "n", "Span of supplied / estimated": "ratio_low"}


def _flags(flags: list[str] | None, more: list[str]) -> list[str]:
    """`--flags supplied derived` reads as it looks."""
    if more and not flags:
        raise ManureDBError(
            f'"{more[0]}" follows no option. Put commas between columns, and quotes around SQL or a unit.'
        )
    return [*(flags or ()), *more]


def _print_part(title: str, table: "pd.DataFrame", groups: Sequence[str]) -> None:
    """Group columns with one value move up into the title."""
    same = [name for name in groups if table[name].nunique(dropna=False) == 1]
    shared = "; ".join(f"{name}: {table[name].iloc[0]}" for name in same if table[name].notna().all())
    print(printable(f"{title}{f' ({shared})' if shared else ''}"))
    print_rows(Rows.of(table.drop(columns=same)), Format.table)
    print()


def _show(table: "pd.DataFrame", form: Format, parts: Mapping[str, str] | None = None) -> None:
    if form is Format.table and parts:
        groups, names = table.attrs["groups"], list(table.columns)
        starts = [names.index(first) for first in parts.values()]
        for title, start, end in zip(parts, starts, [*starts[1:], None], strict=True):
            rows = table[table[names[start:end]].notna().any(axis=1)]
            if len(rows):
                _print_part(title, rows[[*groups, *names[start:end]]], groups)
    elif form is not Format.table or len(table):
        print_rows(Rows.of(table), form)
    for note in table.attrs["notes"]:
        say(note)


@app.command(context_settings={"allow_extra_args": True})
def summarize(
    context: typer.Context,
    by: ByOption = None,
    where: WhereOption = None,
    flags: FlagsOption = None,
    unit: Annotated[str | None, typer.Option(help='Show the factors in this unit: "kg NH3 per AU per year".')] = None,
    gwp: Annotated[str | None, typer.Option(help="SAR, AR4, AR5 or AR6, for a unit in CO2 equivalents.")] = None,
    climate: Annotated[str | None, typer.Option(help="IPCC climate zone of the methane default.")] = None,
    include_suspect: SuspectOption = False,
    include_excluded: Annotated[bool, typer.Option("--include-excluded", help="Keep excluded records.")] = False,
    seed: SeedOption = 0,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Tabulate the emission factors by group."""
    from manuredb.api.summarize import summarize

    table = summarize(
        db,
        by=by,
        where=where,
        flags=_flags(flags, context.args),
        unit=unit,
        gwp=gwp,
        climate=climate,
        include_suspect=include_suspect,
        include_excluded=include_excluded,
        seed=seed,
    )
    _show(table, form, _SUMMARY_PARTS)


@app.command(context_settings={"allow_extra_args": True})
def effects(
    context: typer.Context,
    by: ByOption = None,
    where: WhereOption = None,
    flags: FlagsOption = None,
    include_suspect: SuspectOption = False,
    wide: Annotated[bool, typer.Option("--wide", help="A row a measure, with its gases side by side.")] = False,
    pairs: Annotated[bool, typer.Option("--pairs", help="List each pair, and why any gives no change.")] = False,
    seed: SeedOption = 0,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Compare each treatment with its control."""
    from manuredb.analysis.effects import side_by_side
    from manuredb.api.effects import effects

    chosen = _flags(flags, context.args)
    table = effects(
        db, by=by, where=where, flags=chosen, include_suspect=include_suspect, wide=wide, pairs=pairs, seed=seed
    )
    if form is Format.table and len(table) and not (wide or pairs):
        _print_part("Median change of each gas, and its number of pairs", side_by_side(table), ())
    _show(table, form, None if wide or pairs else _EFFECT_PARTS)


@app.command("check-defaults")
def check_defaults(
    by: ByOption = None,
    where: WhereOption = None,
    pairs: Annotated[bool, typer.Option("--pairs", help="List each supplied factor beside its estimate.")] = False,
    intervals: Annotated[bool, typer.Option("--intervals", help="List each estimated factor's interval.")] = False,
    db: DbOption = DEFAULT_DB,
    form: FormatOption = Format.table,
) -> None:
    """Test the defaults against records' own values."""
    from manuredb.api.check_defaults import check_defaults

    table = check_defaults(db, by=by, where=where, pairs=pairs, intervals=intervals)
    _show(table, form, None if pairs or intervals else _CHECK_PARTS)
