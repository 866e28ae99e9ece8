-- The first $most findings, errors first, and any other that the explanation of a drawn point needs.
WITH
numbered AS (
    SELECT *, row_number() OVER (ORDER BY severity, source, sheet, "row" NULLS FIRST, field, message) AS place
    FROM findings
),
explained AS (SELECT DISTINCT source, record_id, true AS drawn FROM report_points)
SELECT source, file, sheet, "row", record_id, field, severity, message
FROM numbered
LEFT JOIN explained USING (source, record_id)
WHERE place <= $most OR drawn
ORDER BY place
