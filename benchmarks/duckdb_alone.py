"""The least that a load can cost: read a CSV as text into a table, and write a given number of factor rows."""

import sys

import duckdb

records, database, factors = sys.argv[1:]
with duckdb.connect(database) as connection:
    connection.execute("CREATE TABLE records AS FROM read_csv(?, all_varchar = true)", [records])
    ((count,),) = connection.execute("SELECT count(*) FROM records").fetchall()
    each, rest = divmod(int(factors), count)
    connection.execute(
        f"""CREATE TABLE factors AS
        SELECT record_id, stage, 'factor ' || n AS factor, try_cast(value AS DOUBLE) * (n + 1) AS value, unit
        FROM records, range({each + 1}) AS kinds(n) WHERE n < {each} OR records.rowid < {rest}"""
    )
