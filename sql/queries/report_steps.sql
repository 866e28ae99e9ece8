SELECT p.point, s.origin, s.operation, s.input, s.value, s.unit, s.note, s.citation, s.correction IS NOT NULL AS corrected
FROM factor_steps s
JOIN report_points p USING (source, record_id, gas, factor)
ORDER BY p.point, s.step, s.operation IS NULL, s.input DESC
