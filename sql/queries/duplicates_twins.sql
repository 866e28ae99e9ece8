-- Of the twins, those that chance does not explain. Columns that no field reads often tell replicates apart.
CREATE OR REPLACE TEMP TABLE likely_pairs AS
WITH
firsts AS (
    SELECT
        entry, source_id, by_chance,
        min(entry) OVER (PARTITION BY digest, record_id) AS same_id,
        min(entry) OVER (PARTITION BY digest, coalesce(unread, 0)) AS same_cells,
        min(entry) OVER (PARTITION BY digest) AS same_fields
    FROM twins LEFT JOIN (SELECT line, unread FROM ({{unread}}) WHERE line IN (SELECT line FROM twins)) USING (line)
    WHERE excluded IS NULL
),
counted AS (
    SELECT *, count(*) FILTER (same_id = entry AND same_cells < entry AND by_chance >= 0.5) OVER (PARTITION BY source_id) AS doubtful
    FROM firsts
)
SELECT
    entry,
    CASE
        WHEN same_id < entry THEN same_id
        -- A few copies of a common value are worth a look. Many are the nature of the data.
        WHEN same_cells < entry AND (by_chance < 0.5 OR doubtful <= 10) THEN same_cells
        WHEN same_fields < entry AND by_chance < 0.02 THEN same_fields
    END AS original,
    CASE original
        WHEN same_id THEN 'the id and every field'
        WHEN same_cells THEN 'every cell but the id'
        ELSE 'every field but the id'
    END AS evidence
FROM counted
WHERE original IS NOT NULL;
