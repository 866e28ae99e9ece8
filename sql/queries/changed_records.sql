-- Rows that are on both sides cancel out by their hash. What is left is paired by record id and gas.
CREATE OR REPLACE TEMP TABLE row_hashes AS
SELECT entry, false AS is_new, hash(record_id, gas, unread, {{columns}}) AS digest FROM old_reports
UNION ALL
SELECT entry, true, hash(record_id, gas, unread, {{columns}}) FROM new_reports;

CREATE OR REPLACE TEMP TABLE left_over AS
WITH uneven AS (
    SELECT digest, sum(if(is_new, 1, -1)) AS surplus FROM row_hashes GROUP BY digest HAVING surplus <> 0
)
SELECT entry, is_new
FROM row_hashes JOIN uneven USING (digest)
WHERE is_new = (surplus > 0)
QUALIFY row_number() OVER (PARTITION BY digest ORDER BY entry DESC) <= abs(surplus);

CREATE OR REPLACE TEMP TABLE changed_records AS
WITH
b AS (
    SELECT *, row_number() OVER (PARTITION BY record_id, gas ORDER BY unit, entry) AS n
    FROM old_reports WHERE entry IN (SELECT entry FROM left_over WHERE NOT is_new)
),
a AS (
    SELECT *, row_number() OVER (PARTITION BY record_id, gas ORDER BY unit, entry) AS n
    FROM new_reports WHERE entry IN (SELECT entry FROM left_over WHERE is_new)
)
SELECT
    coalesce(a.record_id, b.record_id) AS record_id,
    coalesce(a.gas, b.gas) AS gas,
    coalesce(a."row", b."row") AS "row",
    coalesce(a.line, b.line) AS line,
    a.entry,
    CASE
        WHEN b.entry IS NULL AND NOT a.secondary THEN 'added'
        WHEN a.entry IS NULL AND NOT b.secondary THEN 'removed'
        ELSE 'changed'
    END AS change,
    CASE
        WHEN b.entry IS NULL THEN concat_ws(' ', if(a.secondary, 'now also', NULL), printf('%.12g', a.value), a.unit)
        WHEN a.entry IS NULL THEN concat_ws(' ', if(b.secondary, 'no longer', NULL), printf('%.12g', b.value), b.unit)
        ELSE concat_ws('; ', {{differences}}, if(a.unread <> b.unread, 'a column that no field reads', NULL))
    END AS detail
FROM b FULL JOIN a ON a.record_id = b.record_id AND a.gas IS NOT DISTINCT FROM b.gas AND a.n = b.n;

DROP TABLE temp.row_hashes;
