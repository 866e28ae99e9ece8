-- The records of the source to keep change places with their originals.
WITH pairs AS (SELECT *, coalesce(source = $keep AND original_source <> $keep, false) AS turned FROM duplicates)
SELECT * EXCLUDE (turned) FROM pairs WHERE NOT turned
UNION ALL
SELECT
    original_source, original_id, gas, original_row, original_value, original_unit,
    source, record_id, "row", value, unit, evidence
FROM pairs WHERE turned
ORDER BY source, "row", record_id, gas
