FROM findings
WHERE list_contains($names, source)
ORDER BY severity, source, sheet, "row", field, message
