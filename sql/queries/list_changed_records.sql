-- A row that reports one measurement twice would otherwise repeat each change to its shared cells.
SELECT DISTINCT $source AS source, record_id, gas, "row", change, detail
FROM changed_records
ORDER BY change = 'added', "row", record_id, gas, change DESC, detail
LIMIT $most
