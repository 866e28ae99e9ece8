-- A row for each measurement, with its required factors side by side.
SELECT
    source, record_id, stage, gas, animal,
    max(value) FILTER (factor = 'per_animal') AS per_animal,
    max(value) FILTER (factor = 'per_lu') AS per_lu,
    max(value) FILTER (factor = 'per_n') AS per_n,
    max(value) FILTER (factor = 'per_tan') AS per_tan,
    max(value) FILTER (factor = 'per_vs') AS per_vs
FROM factors
WHERE required AND NOT suspect
GROUP BY ALL
ORDER BY ALL
