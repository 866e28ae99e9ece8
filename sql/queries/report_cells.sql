-- A row for each set of factors that no filter of the report tells apart. report/cells.py fills in the braces.
SELECT
    {fields}, unit,
    count(*) AS n,
    count(*) FILTER (suspect) AS n_suspect,
    count(*) FILTER (NOT suspect AND treatment <> 'none') AS n_treated,
    count(*) FILTER (NOT suspect AND entry IN (SELECT entry FROM _store.duplicates)) AS n_repeats,
    list(struct_pack(value, study := {study})) FILTER (NOT suspect) AS kept,
    list(DISTINCT struct_pack(animal, manure, system, iso3, region, productivity)) FILTER (NOT suspect) AS kinds
FROM ({factors})
WHERE excluded IS NULL
GROUP BY {fields}, unit
ORDER BY {fields}
