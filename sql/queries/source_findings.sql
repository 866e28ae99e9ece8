-- A short list takes from each kind of finding in turn, so that one fault in many rows does not hide the others.
-- Corrections that were not applied come first: they are few, and matter most.
WITH
own AS (
    SELECT *, file IN (SELECT file FROM _store.corrections) AS of_correction FROM findings
    WHERE list_contains($names::TEXT[], source) OR coalesce(source NOT IN (SELECT source FROM _store.sources), true)
),
chosen AS (
    FROM own
    ORDER BY
        of_correction DESC,
        row_number() OVER (
            PARTITION BY source, field, severity, regexp_replace(message, '"[^"]*"|[-+.\d]+', '', 'g')
            ORDER BY sheet, "row", message
        ),
        severity, source, sheet, "row", field, message
    LIMIT $most
)
SELECT * EXCLUDE (of_correction) FROM chosen
ORDER BY of_correction DESC, severity, source, sheet, "row", field, message
