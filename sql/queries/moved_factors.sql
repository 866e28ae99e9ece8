-- The factors of records that are there before and after. An excluded record has none.
CREATE OR REPLACE TEMP TABLE moved_factors AS
WITH
b AS (
    SELECT hash(record_id, gas) AS record, entry, profile_id, plan_id, factor, f.value, flag, p.unit
    FROM {{before}}_factors f JOIN old_reports USING (entry) JOIN {{before}}_plans p USING (plan_id)
    WHERE excluded IS NULL AND {{compared}}
),
a AS (
    SELECT hash(record_id, gas) AS record, entry, profile_id, plan_id, factor, f.value, flag, p.unit
    FROM _store.factors f JOIN new_reports USING (entry) JOIN _store.plans p USING (source_id, plan_id)
    WHERE source_id = {{source_id}} AND excluded IS NULL AND {{compared}}
)
SELECT
    record, factor, b.value AS before, a.value AS after, coalesce(a.unit, b.unit) AS unit,
    b.flag AS old_flag, a.flag AS new_flag,
    b.plan_id AS old_plan, b.profile_id AS old_profile, a.plan_id AS new_plan, a.profile_id AS new_profile
FROM b FULL JOIN a USING (record, factor)
WHERE (b.flag IS DISTINCT FROM a.flag OR abs(a.value - b.value) > 1e-12 * abs(b.value))
    AND (b.value IS NOT NULL OR record IN (SELECT hash(record_id, gas) FROM old_reports WHERE {{compared}}))
    AND (a.value IS NOT NULL OR record IN (SELECT hash(record_id, gas) FROM new_reports WHERE {{compared}}));

CREATE OR REPLACE TEMP VIEW old_defaults AS
SELECT plan_id, d.* FROM {{before}}_plan_steps
JOIN {{before}}_profile_defaults d ON quantity = input
WHERE origin = 'default';

CREATE OR REPLACE TEMP VIEW new_defaults AS
SELECT plan_id, d.* FROM _store.plan_steps t
JOIN _store.profile_defaults d ON d.source_id = t.source_id AND quantity = input
WHERE origin = 'default' AND t.source_id = {{source_id}};

CREATE OR REPLACE TEMP VIEW other_cause AS SELECT {{release}} AS cause;
