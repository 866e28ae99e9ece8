CREATE OR REPLACE TEMP VIEW old_plans AS FROM {{before}}_plans;
CREATE OR REPLACE TEMP VIEW new_plans AS FROM _store.plans WHERE source_id = {{source_id}};

-- The factors of records that are there before and after. An excluded record has none.
-- Both sides are numbers only, since a rebuild joins every factor of the source.
CREATE OR REPLACE TEMP TABLE moved_factors AS
WITH
old_records AS (SELECT entry, hash(record_id, gas) AS record, profile_id, excluded IS NULL AS counts FROM old_reports WHERE {{compared}}),
new_records AS (SELECT entry, hash(record_id, gas) AS record, profile_id, excluded IS NULL AS counts FROM new_reports WHERE {{compared}}),
b AS (
    SELECT record, profile_id, plan_id, hash(factor) AS kind, value, ascii(flag) AS grade
    FROM {{before}}_factors JOIN old_records USING (entry) JOIN old_plans USING (plan_id)
    WHERE counts AND record IN (SELECT record FROM new_records)
),
a AS (
    SELECT record, profile_id, plan_id, hash(factor) AS kind, value, ascii(flag) AS grade
    FROM _store.factors JOIN new_records USING (entry) JOIN new_plans USING (source_id, plan_id)
    WHERE counts AND record IN (SELECT record FROM old_records)
)
SELECT
    record, kind, b.value AS before, a.value AS after,
    b.plan_id AS old_plan, b.profile_id AS old_profile, a.plan_id AS new_plan, a.profile_id AS new_profile
FROM b FULL JOIN a USING (record, kind)
WHERE b.grade IS DISTINCT FROM a.grade OR abs(a.value - b.value) > 1e-12 * abs(b.value);

CREATE OR REPLACE TEMP VIEW old_defaults AS
SELECT plan_id, d.* FROM {{before}}_plan_steps
JOIN {{before}}_profile_defaults d ON quantity = input
WHERE origin = 'default';

CREATE OR REPLACE TEMP VIEW new_defaults AS
SELECT plan_id, d.* FROM _store.plan_steps t
JOIN _store.profile_defaults d ON d.source_id = t.source_id AND quantity = input
WHERE origin = 'default' AND t.source_id = {{source_id}};

CREATE OR REPLACE TEMP VIEW other_cause AS SELECT {{release}} AS cause;
