-- Corrections that were not applied come first: they are few, and a long list would hide them.
FROM findings
WHERE list_contains($names::TEXT[], source) OR coalesce(source NOT IN (SELECT source FROM _store.sources), true)
ORDER BY file IN (SELECT file FROM _store.corrections) DESC, severity, source, sheet, "row", field, message
LIMIT $most
