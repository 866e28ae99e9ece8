-- Each distinct kind of estimated factor, with the field, operation and rank of the defaults that it uses.
WITH kinds AS (
    SELECT DISTINCT f.source_id, f.plan_id, r.profile_id, r.stage, r.gas, p.factor, r.animal, r.manure
    FROM _store.factors f
    JOIN _store.plans p ON p.source_id = f.source_id AND p.plan_id = f.plan_id
    JOIN _store.reports r ON r.entry = f.entry
    WHERE p.flag = 'estimated'
)
SELECT k.*, list([t.input, t.operation, d.rank]) AS steps
FROM kinds k
JOIN _store.plan_steps t ON t.source_id = k.source_id AND t.plan_id = k.plan_id AND t.origin = 'default'
JOIN _store.profile_defaults d ON d.source_id = k.source_id AND d.profile_id = k.profile_id AND d.quantity = t.input
GROUP BY ALL
