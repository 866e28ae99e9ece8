-- columns: corrections
CREATE OR REPLACE VIEW corrections AS
SELECT * EXCLUDE (correction_id, path) FROM _store.corrections;

COMMENT ON VIEW corrections IS 'The curator''s corrections and exclusions, and whether each is applied';
