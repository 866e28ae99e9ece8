WITH
made AS (
    SELECT f.source_id, p.flag, count(*) AS n
    FROM _store.factors f JOIN _store.plans p USING (source_id, plan_id) GROUP BY ALL
),
found AS (SELECT source, severity, count(*) AS n FROM findings GROUP BY ALL)
SELECT
    s.source,
    (SELECT count(*) FROM _store.reports r WHERE r.source_id = s.source_id AND NOT r.secondary) AS records,
    coalesce((SELECT n FROM made m WHERE m.source_id = s.source_id AND flag = 'supplied'), 0) AS supplied,
    coalesce((SELECT n FROM made m WHERE m.source_id = s.source_id AND flag = 'derived'), 0) AS derived,
    coalesce((SELECT n FROM made m WHERE m.source_id = s.source_id AND flag = 'estimated'), 0) AS estimated,
    (SELECT count(*) FROM _store.gaps g WHERE g.source_id = s.source_id) AS gaps,
    coalesce((SELECT n FROM found f WHERE f.source = s.source AND severity = 'error'), 0) AS errors,
    coalesce((SELECT n FROM found f WHERE f.source = s.source AND severity = 'warning'), 0) AS warnings
FROM _store.sources s
WHERE list_contains($names, s.source)
ORDER BY s.source
