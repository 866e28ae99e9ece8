-- columns: plan_steps, plans, reports, sources
CREATE OR REPLACE VIEW factor_inputs AS
SELECT source, record_id, gas, factor, flag, step, origin, operation, input, value, unit, note, citation, correction
FROM factor_steps
WHERE origin IN ('field', 'default') AND excluded IS NULL;

COMMENT ON VIEW factor_inputs IS 'Each field and default that a factor uses';
COMMENT ON COLUMN factor_inputs.value IS 'The number used, in the unit beside it';
COMMENT ON COLUMN factor_inputs.note IS 'How the number was obtained, or what the default is for';
COMMENT ON COLUMN factor_inputs.citation IS 'The publication of a default, or the file and row of a field';
COMMENT ON COLUMN factor_inputs.correction IS 'What the file said before the curator corrected it, and why';
