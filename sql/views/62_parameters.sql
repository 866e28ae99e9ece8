-- columns: parameters
CREATE OR REPLACE VIEW parameters AS FROM _store.parameters;

COMMENT ON VIEW parameters IS 'The published parameters that the calculators read';
