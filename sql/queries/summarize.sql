-- The counts of each group, and the values that it keeps. analysis/summaries.py fills in the braces.
WITH judged AS (
    SELECT
        x.*, x.value * k.times / if(k.per_duration, nullif(x.duration, 0), 1) AS shown,
        CASE
            WHEN x.excluded IS NOT NULL AND NOT $with_excluded THEN 'excluded'
            WHEN x.suspect AND NOT $with_suspect THEN 'suspect'
            WHEN shown IS NULL THEN 'no duration'
            ELSE 'kept'
        END AS fate
    FROM ({selected}) x
    JOIN _scales k USING (stage, gas, factor)
)
SELECT
    {keys},
    list(struct_pack(value := shown, study := {study}, estimated := flag = 'estimated')) FILTER (fate = 'kept') AS kept,
    list(DISTINCT struct_pack(animal, manure, system, iso3, region, productivity))
        FILTER (fate = 'kept' AND factor IN ('per_n', 'per_tan', 'per_vs')) AS kinds,
    count(*) FILTER (fate = 'kept' AND flag = 'supplied') AS n_supplied,
    count(*) FILTER (fate = 'kept' AND flag = 'derived') AS n_derived,
    count(*) FILTER (fate = 'kept' AND flag = 'estimated') AS n_estimated,
    count(*) FILTER (fate = 'kept' AND study IS NULL) AS n_no_study,
    count(*) FILTER (fate = 'kept' AND treatment <> 'none') AS n_treated,
    count(*) FILTER (fate = 'kept' AND duplicate) AS n_duplicate,
    count(*) FILTER (fate = 'suspect') AS n_suspect,
    count(*) FILTER (fate = 'excluded') AS n_excluded,
    count(*) FILTER (fate = 'no duration') AS n_no_duration
FROM judged
GROUP BY {keys}
ORDER BY {keys}
