-- columns: duplicates, reports, sources
CREATE OR REPLACE VIEW duplicates AS
SELECT
    s.source, r.record_id, r.gas, r."row", r.value, r.unit,
    t.source AS original_source, o.record_id AS original_id, o."row" AS original_row,
    o.value AS original_value, o.unit AS original_unit,
    d.evidence
FROM _store.duplicates d
JOIN _store.reports r ON r.entry = d.entry
JOIN _store.sources s ON s.source_id = r.source_id
JOIN _store.reports o ON o.entry = d.original
JOIN _store.sources t ON t.source_id = o.source_id;

COMMENT ON VIEW duplicates IS 'Each record that likely repeats one in an earlier row or source. Excluded records are left out';
COMMENT ON COLUMN duplicates.original_source IS 'The source of the record that it repeats';
COMMENT ON COLUMN duplicates.original_id IS 'The id of the record that it repeats';
COMMENT ON COLUMN duplicates.original_row IS 'The row of the record that it repeats';
COMMENT ON COLUMN duplicates.original_value IS 'The value that that record reports';
COMMENT ON COLUMN duplicates.original_unit IS 'The unit of original_value';
