-- Methane from houses per livestock unit, and from stores per kg of volatile solids.
SELECT stage, animal, count(*) AS n, avg(value) AS mean, median(value) AS median, unit
FROM factors
WHERE gas = 'CH4' AND NOT suspect AND (stage, factor) IN (('housing', 'per_lu'), ('storage', 'per_vs'))
GROUP BY stage, animal, unit
ORDER BY stage, animal
