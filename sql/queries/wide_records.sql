-- A row for each measurement, with its factors as columns. analysis/export/tables.py fills in the braces.
WITH
f AS (SELECT source, record_id, gas, {aggregates} FROM factors GROUP BY source, record_id, gas),
r AS (
    FROM records
    QUALIFY row_number() OVER (
        PARTITION BY source, record_id, gas ORDER BY excluded IS NOT NULL, value IS NULL, sheet, "row", unit, value
    ) = 1
)
SELECT {columns} FROM r LEFT JOIN f ON f.source = r.source AND f.record_id = r.record_id AND f.gas = r.gas
