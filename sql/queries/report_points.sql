-- The factors that the report draws. Groups take turns, each in a fixed random order, so that a small group
-- stays whole and the points of a large one are a simple random sample of it.
CREATE TEMP TABLE report_points AS
WITH
shuffled AS (
    SELECT
        source, record_id, study, country, year, stage, animal, manure, system, treatment,
        gas, factor, value, unit, flag, suspect, hash(source, record_id, gas, factor) AS lot
    FROM factors
),
drawn AS (
    FROM shuffled
    ORDER BY row_number() OVER (PARTITION BY stage, gas, factor, animal, manure, system ORDER BY lot), lot
    LIMIT $most
)
SELECT
    -- r2 comes before r10.
    row_number() OVER (
        ORDER BY source, study, regexp_replace(record_id, '\d+$', ''), length(record_id), record_id, gas, factor
    ) AS point,
    * EXCLUDE (lot)
FROM drawn
