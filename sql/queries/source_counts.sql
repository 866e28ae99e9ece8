-- Excluded records count as records, but give no factor, gap or finding.
WITH
chosen AS (SELECT source_id, source FROM _store.sources WHERE list_contains($names::TEXT[], source)),
left_out AS (SELECT entry FROM _store.corrected_cells WHERE field = 'exclude'),
held AS (
    SELECT source_id, count(*) AS records, count(excluded) AS excluded
    FROM _store.reports SEMI JOIN chosen USING (source_id) WHERE NOT secondary GROUP BY ALL
),
by_plan AS (
    SELECT source_id, plan_id, count(*) AS n
    FROM _store.factors SEMI JOIN chosen USING (source_id) ANTI JOIN left_out USING (entry) GROUP BY ALL
),
made AS (
    SELECT
        source_id,
        sum(n) FILTER (flag = 'supplied') AS supplied,
        sum(n) FILTER (flag = 'derived') AS derived,
        sum(n) FILTER (flag = 'estimated') AS estimated
    FROM by_plan JOIN _store.plans USING (source_id, plan_id) GROUP BY ALL
),
unreached AS (
    SELECT source_id, count(*) AS gaps
    FROM _store.gaps SEMI JOIN chosen USING (source_id) ANTI JOIN left_out USING (entry) GROUP BY ALL
),
found AS (
    SELECT source, count(*) FILTER (severity = 'error') AS errors, count(*) FILTER (severity = 'warning') AS warnings
    FROM findings WHERE list_contains($names::TEXT[], source) GROUP BY ALL
)
SELECT
    source,
    coalesce(COLUMNS(['records', 'excluded', 'supplied', 'derived', 'estimated', 'gaps', 'errors', 'warnings']), 0)::BIGINT
FROM chosen
LEFT JOIN held USING (source_id)
LEFT JOIN made USING (source_id)
LEFT JOIN unreached USING (source_id)
LEFT JOIN found USING (source)
ORDER BY source
