-- columns: plans, reports, sources
CREATE OR REPLACE VIEW _store.effect_pairs AS
WITH
-- A measurement may stand in several rows, one for each unit that it was reported in.
measurements AS (
    SELECT
        source_id, record_id, gas, min(entry) AS entry, min(control_id) AS control_id,
        count(DISTINCT control_id) AS controls, min(stage) AS stage,
        bool_or(treatment <> 'none') AS is_treated, bool_and(excluded IS NOT NULL) AS is_excluded
    FROM _store.reports
    WHERE control_id IS NOT NULL OR treatment <> 'none' OR record_id IN (SELECT control_id FROM _store.reports)
    GROUP BY ALL
),
rows_in_pairs AS (
    SELECT * FROM _store.reports
    WHERE excluded IS NULL AND (control_id IS NOT NULL OR record_id IN (SELECT control_id FROM _store.reports))
),
amounts AS (
    SELECT
        r.source_id, r.record_id, r.gas, p.factor, p.unit, p.unit AS basis, f.value,
        list_position(['supplied', 'derived', 'estimated'], p.flag) AS grade,
        f.suspect OR o.entry IS NOT NULL AS suspect
    FROM rows_in_pairs r
    JOIN _store.factors f ON f.entry = r.entry
    JOIN _store.plans p ON p.source_id = f.source_id AND p.plan_id = f.plan_id
    LEFT JOIN _store.outliers o ON o.entry = f.entry AND o.plan_id = f.plan_id
    UNION ALL
    -- The last resort: values that reach no factor, but were reported in one unit over one length of time.
    SELECT
        source_id, record_id, gas, 'reported', unit, concat_ws('|', unit, stated_gas, gwp, duration),
        value - coalesce(background, 0), 1, doubt IS NOT NULL
    FROM rows_in_pairs
    WHERE value IS NOT NULL AND coalesce(qualifier, '') NOT IN ('<', '>')
        AND entry NOT IN (SELECT entry FROM _store.findings WHERE severity = 'error' AND entry IS NOT NULL)
),
-- One change a pair: from the factor that rests on least, and among equals the first in Webb's order.
compared AS (
    SELECT
        m.entry, t.factor, t.unit, t.value, c.value AS control_value, t.suspect OR c.suspect AS suspect,
        ['supplied', 'derived', 'estimated'][greatest(t.grade, c.grade)] AS flag
    FROM measurements m
    JOIN amounts t ON t.source_id = m.source_id AND t.record_id = m.record_id AND t.gas = m.gas
    JOIN amounts c ON c.source_id = m.source_id AND c.record_id = m.control_id AND c.gas = m.gas
        AND c.factor = t.factor AND c.basis = t.basis
    QUALIFY row_number() OVER (
        PARTITION BY m.entry
        ORDER BY
            t.factor = 'reported', greatest(t.grade, c.grade),
            list_position(['per_animal', 'per_lu', 'per_n', 'per_tan', 'per_vs', 'per_area'], t.factor),
            t.basis, t.value, c.value
    ) = 1
),
judged AS (
    SELECT
        m.entry, m.control_id, x.* EXCLUDE (entry),
        CASE
            WHEN m.is_excluded THEN 'the record is excluded'
            WHEN m.control_id IS NULL THEN 'no control_id is given'
            WHEN m.controls > 1 THEN 'its rows name different controls'
            WHEN m.control_id = m.record_id THEN 'the record is its own control'
            WHEN c.entry IS NULL THEN 'the control is missing: its source has no such record for this gas'
            WHEN c.is_excluded THEN 'the control is excluded'
            WHEN c.stage <> m.stage THEN 'the control is of another stage'
            WHEN x.entry IS NULL THEN 'the record and its control have no factor or unit in common'
            WHEN x.control_value = 0 THEN 'the control is zero'
            WHEN x.control_value < 0 THEN 'the control is negative'
            WHEN NOT isfinite(x.value / x.control_value) THEN 'the control is too small to divide by'
        END AS fault
    FROM measurements m
    LEFT JOIN measurements c ON c.source_id = m.source_id AND c.record_id = m.control_id AND c.gas = m.gas
    LEFT JOIN compared x ON x.entry = m.entry
    -- A record that serves as a control needs none itself.
    WHERE (m.control_id IS NOT NULL AND (m.control_id <> m.record_id OR m.is_treated))
        OR (m.is_treated AND NOT EXISTS (
            FROM measurements user_of WHERE user_of.source_id = m.source_id AND user_of.control_id = m.record_id
        ))
)
SELECT
    * EXCLUDE (fault),
    CASE WHEN fault IS NULL THEN value / control_value - 1 END AS any_change,
    coalesce(fault, CASE WHEN suspect THEN 'the record or its control is suspect' END) AS problem
FROM judged;

CREATE OR REPLACE VIEW effect_pairs AS
SELECT
    s.source, r.record_id, e.control_id, r.study, r.stage, r.gas, r.animal, r.manure, r.system, r.treatment,
    e.factor, e.unit, e.flag, e.value, e.control_value,
    CASE WHEN e.problem IS NULL THEN e.any_change END AS change, e.problem
FROM _store.effect_pairs e
JOIN _store.reports r ON r.entry = e.entry
JOIN _store.sources s ON s.source_id = r.source_id;

COMMENT ON VIEW effect_pairs IS 'Each treatment against its control: a row for each treated record and gas';
COMMENT ON COLUMN effect_pairs.factor IS 'The factor compared; reported if the two share a unit but reach no factor';
COMMENT ON COLUMN effect_pairs.flag IS 'The worse flag of the two factors';
COMMENT ON COLUMN effect_pairs.value IS 'The treated record''s factor';
COMMENT ON COLUMN effect_pairs.control_value IS 'The control''s factor';
COMMENT ON COLUMN effect_pairs.change IS 'value / control_value - 1, so -0.4 is 40 % less. Empty if there is a problem';
COMMENT ON COLUMN effect_pairs.problem IS 'Why the pair gives no change';
