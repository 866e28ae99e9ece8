-- The rows of a source that may be harmonised again. An impossible field is stored as empty, so a row with an
-- error would pass for one that lacks the field.
SELECT
    min(entry) OVER measurement AS measurement, count(*) OVER measurement > 1 AS in_several_units, {columns},
    start_date - DATE '1970-01-01' AS start_date
FROM _store.reports
WHERE source_id = $source_id
WINDOW measurement AS (PARTITION BY record_id, gas)
QUALIFY excluded IS NULL AND value IS NOT NULL AND doubt IS NULL AND coalesce(qualifier, '') NOT IN ('<', '>')
    AND entry NOT IN (SELECT entry FROM _store.findings WHERE severity = 'error' AND entry IS NOT NULL)
