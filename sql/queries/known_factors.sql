-- The factors of a source that rest on no default and are not suspect.
WITH measured AS (
    SELECT entry, excluded, min(entry) OVER (PARTITION BY record_id, gas) AS measurement
    FROM _store.reports WHERE source_id = $source_id
)
SELECT m.measurement, f.entry, p.factor, p.unit, p.flag, f.value AS supplied
FROM _store.factors f
JOIN measured m ON m.entry = f.entry
JOIN _store.plans p ON p.source_id = f.source_id AND p.plan_id = f.plan_id
ANTI JOIN _store.outliers o ON o.entry = f.entry AND o.plan_id = f.plan_id
WHERE p.flag <> 'estimated' AND NOT f.suspect AND m.excluded IS NULL
