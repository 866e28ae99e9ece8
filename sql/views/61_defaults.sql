-- columns: defaults
CREATE OR REPLACE VIEW defaults AS
SELECT d.* EXCLUDE (source_id), s.source
FROM _store.defaults d
LEFT JOIN _store.sources s ON s.source_id = d.source_id;

COMMENT ON VIEW defaults IS 'The defaults that harmonisation reads. An empty condition holds for every record';
COMMENT ON COLUMN defaults.source IS 'The source that a user''s own default was loaded with';
