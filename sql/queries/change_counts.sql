SELECT
    count(*) FILTER (change = 'added') AS added,
    count(*) FILTER (change = 'removed') AS removed,
    count(DISTINCT (line, record_id, gas)) FILTER (change = 'changed') AS changed,
    (SELECT count(*) FROM moved_factors) AS moved
FROM changed_records
