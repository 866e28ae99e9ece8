-- columns: gap_kinds, reports, sources
CREATE OR REPLACE VIEW gaps AS
SELECT s.source, r.record_id, r.gas, k.factor, k.missing, r.study, r.stage, k.required, k.optional
FROM _store.gaps g
JOIN _store.reports r ON r.entry = g.entry
JOIN _store.gap_kinds k ON k.source_id = g.source_id AND k.gap_id = g.gap_id
JOIN _store.sources s ON s.source_id = g.source_id
WHERE r.excluded IS NULL;

COMMENT ON VIEW gaps IS 'Each factor that a measurement cannot reach, and what would give it';
