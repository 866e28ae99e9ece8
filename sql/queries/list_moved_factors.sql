-- The largest moves first, and causes for the listed rows only.
WITH
listed AS MATERIALIZED (
    SELECT *, hash(old_plan, old_profile, new_plan, new_profile) AS way,
        coalesce(abs(after - before) / greatest(abs(after), abs(before), 1e-300), 2) AS size
    FROM moved_factors ORDER BY size DESC, record, kind LIMIT $most
),
ways AS (SELECT DISTINCT way, old_plan, old_profile, new_plan, new_profile FROM listed),
b AS (SELECT way, d.* FROM ways JOIN old_defaults d ON plan_id = old_plan AND profile_id = old_profile),
a AS (SELECT way, d.* FROM ways JOIN new_defaults d ON plan_id = new_plan AND profile_id = new_profile),
by_defaults AS (
    SELECT way, string_agg(
        'default ' || quantity || ' ' || CASE
            WHEN b.value IS NULL THEN printf('%.10g %s (%s) is now used', a.value, a.unit, a.citation)
            WHEN a.value IS NULL THEN printf('%.10g %s is no longer used', b.value, b.unit)
            ELSE printf('%.10g -> %.10g %s (%s)', b.value, a.value, a.unit, a.citation)
        END, '; ' ORDER BY quantity
    ) AS cause
    FROM b FULL JOIN a USING (way, quantity)
    WHERE a.value IS DISTINCT FROM b.value
    GROUP BY way
),
by_fields AS (
    SELECT
        hash(record_id, gas) AS record,
        string_agg(DISTINCT if(change = 'changed', '', 'row ' || change || ': ') || detail, '; '
            ORDER BY if(change = 'changed', '', 'row ' || change || ': ') || detail) AS cause,
        string_agg(DISTINCT field || ' ' || account, '; ' ORDER BY field || ' ' || account) AS corrections,
        bool_or(starts_with(detail, 'excluded: ') OR detail = 'no longer excluded') AS by_exclusion
    FROM changed_records c
    LEFT JOIN _store.corrected_cells k
        ON k.entry = c.entry AND field <> 'exclude' AND contains('; ' || detail, '; ' || field || ' ')
    WHERE hash(record_id, gas) IN (SELECT record FROM listed)
    GROUP BY record
),
names AS (
    SELECT DISTINCT hash(record_id, gas) AS record, record_id, gas
    FROM new_reports WHERE hash(record_id, gas) IN (SELECT record FROM listed)
)
SELECT
    $source AS source, record_id, gas, coalesce(n.factor, o.factor) AS factor, before, after, coalesce(n.unit, o.unit) AS unit,
    if(o.flag = n.flag, n.flag, coalesce(o.flag, 'none') || ' -> ' || coalesce(n.flag, 'none')) AS flag,
    coalesce(
        nullif(concat_ws(
            '; ',
            -- A correction's account already gives the old and the new value.
            nullif(array_to_string([
                part FOR part IN string_split(f.cause, '; ')
                IF NOT contains(concat('; ', f.corrections), '; ' || split_part(part, ' ', 1) || ' reported as ')
            ], '; '), ''),
            f.corrections,
            if(f.by_exclusion, NULL, d.cause)
        ), ''),
        (SELECT cause FROM other_cause)
    ) AS why
FROM listed
JOIN names USING (record)
LEFT JOIN old_plans o ON o.plan_id = old_plan
LEFT JOIN new_plans n ON n.plan_id = new_plan
LEFT JOIN by_fields f USING (record)
LEFT JOIN by_defaults d USING (way)
ORDER BY round(size, 9) DESC, record_id, gas, coalesce(n.factor, o.factor)
