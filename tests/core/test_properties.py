"""What must hold for any record, tried on seeded sites whose fields all agree with each other."""

import random

import pandas as pd
import pytest

import manuredb
from manuredb.models.factors import FLAGS
from manuredb.store import batches

KEY = ["record_id", "gas", "factor"]
GRAMS = {"mg": 1e-3, "g": 1, "kg": 1e3, "lb": 453.59237}
DAYS = {"s": 1 / 86400, "h": 1 / 24, "d": 1, "week": 7, "yr": 365}
SUBSTANCES = {
    "NH3": {"NH3-N": 1, "NH3": 17 / 14},
    "N2O": {"N2O-N": 1, "N2O": 44 / 28},
    "CH4": {"CH4": 1, "CH4-C": 0.75},
}


def site(draw):
    """A record's labels, its numbers, and how much of each basis the site holds."""
    stage, between = draw.choice(["housing", "storage", "field"]), draw.uniform
    labels = {"stage": stage, "gas": draw.choice(list(SUBSTANCES)), "country": draw.choice(["FR", "DK", "BR", ""])}
    labels |= {"animal": draw.choice(["finishing pig", "pig", ""]), "manure": draw.choice(["slurry", ""])}
    count, weight, area, depth = draw.randint(50, 900), between(30, 110), between(100, 900), between(1, 4)
    density, n, share, vs = between(990, 1050), between(3, 7), between(0.4, 0.8), between(30, 70)
    numbers = {"area": area, "duration": between(10, 90)}
    holds = {"site": 1, "m2": area, "ha": area / 1e4}
    if stage != "field":
        numbers |= {"animal_count": count, "live_weight": weight}
        holds |= {"pig": count, "LU": count * weight / 500, "kg LW": count * weight}
    if stage == "housing":
        return (
            labels,
            numbers | {"n_excretion": between(8, 18), "vs_excretion": between(0.2, 0.5), "tan_fraction": share},
            holds,
        )
    tonnes = area * (depth if stage == "storage" else depth / 1000) * density / 1000
    numbers |= {"manure_density": density, "manure_n": n, "manure_tan": n * share, "manure_vs": vs}
    holds |= {"t": tonnes, "m3": tonnes * 1000 / density, "kg N": tonnes * n, "kg TAN": tonnes * n * share}
    if stage == "storage":
        return labels, numbers | {"depth": depth, "manure_volume": area * depth, "manure_mass": tonnes}, holds
    rate = tonnes / holds["ha"]
    return labels, numbers | {"application_rate": rate, "n_applied": rate * n, "tan_applied": rate * n * share}, holds


def report(draw, labels, numbers, holds):
    """An emission of 1 g a day from the whole site, in a unit picked at random."""
    mass, basis, time = draw.choice(list(GRAMS)), draw.choice(list(holds)), draw.choice([*DAYS, ""])
    substance, ratio = draw.choice(list(SUBSTANCES[labels["gas"]].items()))
    value = ratio / GRAMS[mass] / holds[basis] * DAYS.get(time, numbers["duration"])
    return labels | {"value": value, "unit": f"{mass} {substance} / {basis}" + (f" / {time}" if time else "")}


def some_of(draw, numbers):
    return {name: value for name, value in numbers.items() if draw.random() < 0.6}


def partly_described(seed, count=300):
    draw = random.Random(seed)
    sites = [site(draw) for _ in range(count)]
    # Every third measurement is reported twice.
    return [
        {"record_id": number, **report(draw, *one), **some_of(draw, one[1])}
        for number, one in [*enumerate(sites), *list(enumerate(sites))[::3]]
    ]


@pytest.fixture
def factors_of(write_csv):
    def factors_of(rows, name):
        manuredb.ingest(write_csv(rows, f"{name}.csv"), f"{name}.duckdb")
        return manuredb.query("SELECT * EXCLUDE (source) FROM factors", f"{name}.duckdb").set_index(KEY).sort_index()

    return factors_of


def test_the_same_emission_in_two_units_gives_the_same_factors(factors_of):
    draw = random.Random(1)
    sites = [site(draw) for _ in range(400)]
    one, other = (
        factors_of([{"record_id": n, **report(draw, *s), **s[1]} for n, s in enumerate(sites)], name) for name in "ab"
    )
    one, other = (factors.loc[factors["flag"] != "estimated", "value"] for factors in (one, other))
    assert len(one) > 1000
    pd.testing.assert_series_equal(one, other, rtol=1e-9, atol=0)


def test_a_consistent_field_never_worsens_a_flag(factors_of):
    draw = random.Random(2)
    fewer, more = [], []
    for number in range(800):
        labels, numbers, holds = site(draw)
        fewer.append({"record_id": number, **report(draw, labels, numbers, holds), **some_of(draw, numbers)})
        added = draw.choice(list(numbers))
        more.append(fewer[-1] | {added: numbers[added]})
    before, after = (factors_of(rows, name)["flag"].map(FLAGS.index) for rows, name in ((fewer, "a"), (more, "b")))
    assert (after.reindex(before.index) <= before).all()
    assert (after.reindex(before.index) < before).any()


def test_neither_the_order_of_rows_nor_the_size_of_batches_matters(factors_of, monkeypatch):
    rows = partly_described(3)
    in_order = factors_of(rows, "a")
    random.Random(3).shuffle(rows)
    monkeypatch.setattr(batches, "BATCH_LINES", 150)
    pd.testing.assert_frame_equal(factors_of(rows, "b"), in_order, check_exact=True)
    gaps = [manuredb.query("SELECT * EXCLUDE (source) FROM gaps ORDER BY ALL", f"{name}.duckdb") for name in "ab"]
    pd.testing.assert_frame_equal(*gaps)


def test_multiplying_out_an_explanation_gives_the_stored_value(factors_of):
    rows = [
        row | {"background": row["value"] / 4 if number % 7 == 0 else ""}
        for number, row in enumerate(partly_described(4))
    ]
    factors = factors_of(rows, "a")
    steps = manuredb.query("FROM factor_steps WHERE operation IS NOT NULL OR step = 0 ORDER BY step", "a.duckdb")
    worked = {}
    for key, own in steps.groupby(KEY):
        (_, value), *rest = own[["operation", "value"]].itertuples(index=False)
        for operation, number in rest:
            value = value - number if operation == "-" else value * number if operation == "x" else value / number
        worked[key] = value
    assert set(factors["flag"]) == set(FLAGS)
    assert worked == pytest.approx(factors["value"].to_dict(), rel=1e-12, abs=0)


def test_filling_a_gaps_fields_gives_its_factor(factors_of):
    draw = random.Random(5)
    sites = [site(draw) for _ in range(200)]
    rows = [{"record_id": n, **report(draw, *one), **some_of(draw, one[1])} for n, one in enumerate(sites)]
    factors_of(rows, "a")
    filled = {}
    for number, factor, missing in manuredb.query(
        "SELECT record_id::INT, factor, missing FROM gaps", "a.duckdb"
    ).values:
        for fields in missing.split(" or "):
            known = sites[number][1]
            filled[f"{number} {factor} {fields}"] = rows[number] | {
                name: known.get(name, 1) for name in fields.split(" + ")
            }
    reached = factors_of([row | {"record_id": name} for name, row in filled.items()], "b").droplevel("gas").index
    assert len(filled) > 200
    assert [name for name in filled if (name, name.split()[1]) not in reached] == []
