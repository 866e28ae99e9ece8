-- Twins: every cleaned field is equal, but the id, the citation and the control.
CREATE OR REPLACE TEMP TABLE twin_rows AS
SELECT entry, context, hash(context, value) AS digest
FROM (SELECT entry, value, hash({{context}}) AS context FROM _store.reports WHERE NOT secondary AND value IS NOT NULL);

CREATE OR REPLACE TEMP TABLE twins AS
WITH
repeated AS (
    FROM twin_rows WHERE digest IN (SELECT digest FROM twin_rows GROUP BY digest HAVING count(*) > 1)
),
crowds AS (
    SELECT context, count(*) AS crowd FROM twin_rows WHERE context IN (SELECT context FROM repeated) GROUP BY context
)
SELECT
    entry, source_id, line, record_id, digest, excluded,
    -- The equal values that chance would give among records alike in all else, which scatter by half their size.
    crowd * (crowd - 1) * 2 * manuredb_rounding(value) AS by_chance
FROM repeated JOIN crowds USING (context) JOIN _store.reports USING (entry)
QUALIFY row_number() OVER (PARTITION BY digest, source_id, record_id ORDER BY entry) = 1;

DROP TABLE temp.twin_rows;
