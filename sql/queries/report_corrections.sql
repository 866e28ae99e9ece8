SELECT DISTINCT source, record_id, gas, field, reported, value, reason, file, "row"
FROM corrections
SEMI JOIN report_points USING (source, record_id)
WHERE status = 'applied' AND field <> 'exclude'
ORDER BY ALL
