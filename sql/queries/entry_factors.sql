-- The rows of all_factors, with the internal keys that reach a factor's own row of cells.
SELECT f.entry, f.plan_id, p.factor, f.value, p.unit, p.flag, p.required, f.suspect OR o.entry IS NOT NULL AS suspect
FROM _store.factors f
JOIN _store.plans p ON p.source_id = f.source_id AND p.plan_id = f.plan_id
LEFT JOIN _store.outliers o ON o.entry = f.entry AND o.plan_id = f.plan_id
