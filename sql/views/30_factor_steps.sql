-- columns: plan_steps, plans, factors, reports, sources
CREATE OR REPLACE VIEW factor_steps AS
WITH
field_units (field, unit) AS (VALUES {{field_units}}),
notes AS (
    SELECT entry, field, string_agg(note, '; ' ORDER BY note) AS note, max(inputs) AS inputs
    FROM _store.field_notes GROUP BY entry, field
),
steps AS (
    SELECT source_id, plan_id, step, origin, input, operation, value, unit FROM _store.plan_steps
    UNION ALL
    SELECT source_id, plan_id, 0, 'reported', 'value', NULL, NULL, NULL FROM _store.plans
),
-- A field that was worked out is followed by the fields behind it, which carry no operation.
used AS (
    SELECT
        f.source_id, f.entry, f.plan_id, f.value AS factor_value, f.suspect,
        t.step, t.origin, t.operation, t.value AS constant, t.unit, t.input AS step_input, n.note,
        unnest(list_prepend(t.input, coalesce(string_split(nullif(n.inputs, ''), ','), []))) AS input
    FROM _store.factors f
    JOIN steps t ON t.source_id = f.source_id AND t.plan_id = f.plan_id
    LEFT JOIN notes n ON n.entry = f.entry AND n.field = t.input
)
SELECT
    s.source, r.record_id, r.gas, p.factor, u.factor_value, p.unit AS factor_unit, p.flag,
    u.suspect OR o.entry IS NOT NULL AS suspect,
    u.step, u.origin,
    CASE WHEN u.input = u.step_input THEN u.operation END AS operation,
    u.input,
    CASE u.origin
        WHEN 'constant' THEN u.constant
        WHEN 'default' THEN d.value
        ELSE CASE u.input WHEN 'value' THEN r.value WHEN 'gwp' THEN r.gwp_value {{field_cases}} END
    END AS value,
    CASE
        WHEN u.input IN ('value', 'background') THEN r.unit
        WHEN w.unit IS NOT NULL THEN w.unit
        WHEN u.input = u.step_input THEN nullif(u.unit, '')
    END AS unit,
    CASE
        WHEN u.origin = 'default' THEN nullif(concat_ws('; ', nullif(d.holds_for, ''), d.note), '')
        WHEN u.input = 'gwp' THEN r.gwp
        WHEN u.input = 'start_date' THEN r.start_date::TEXT
        WHEN u.input = 'end_date' THEN r.end_date::TEXT
        WHEN u.input = u.step_input THEN u.note
    END AS note,
    CASE u.origin
        WHEN 'constant' THEN NULL
        WHEN 'default' THEN d.citation
        ELSE concat_ws(
            '; ',
            CASE WHEN u.step = 0 THEN coalesce(r.citation, r.study) END,
            concat_ws(', ', s.file, 'sheet "' || h.sheet || '"', 'row ' || r."row")
        )
    END AS citation,
    k.account AS correction,
    r.excluded
FROM used u
JOIN _store.reports r ON r.entry = u.entry
JOIN _store.sources s ON s.source_id = u.source_id
JOIN _store.sheets h ON h.source_id = r.source_id AND h.sheet_id = r.sheet_id
JOIN _store.plans p ON p.source_id = u.source_id AND p.plan_id = u.plan_id
LEFT JOIN _store.outliers o ON o.entry = u.entry AND o.plan_id = u.plan_id
LEFT JOIN _store.profile_defaults d ON d.source_id = u.source_id AND d.profile_id = r.profile_id AND d.quantity = u.input
LEFT JOIN _store.corrected_cells k ON k.entry = u.entry AND k.field = u.input AND u.origin <> 'default'
LEFT JOIN field_units w ON w.field = u.input;

COMMENT ON VIEW factor_steps IS 'Every step from the reported value to each factor. Apply operation and value in the order of step';
COMMENT ON COLUMN factor_steps.factor_value IS 'The factor that the steps give';
COMMENT ON COLUMN factor_steps.factor_unit IS 'Unit of the factor';
COMMENT ON COLUMN factor_steps.value IS 'The number used, in the unit beside it';
COMMENT ON COLUMN factor_steps.note IS 'How the number was obtained, or what the default is for';
COMMENT ON COLUMN factor_steps.citation IS 'The publication of a default, or the file and row of a field';
COMMENT ON COLUMN factor_steps.correction IS 'What the file said before the curator corrected it, and why';
