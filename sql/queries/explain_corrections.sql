-- In the form of factor_steps, so that a record without factors shows its corrections too.
SELECT
    source, record_id, gas, 'correction' AS origin, field AS input,
    concat(
        if(status = 'applied', '', 'not applied (' || status || '): '),
        if(field = 'exclude', 'excluded', printf(
            'reported as %s, corrected to %s',
            coalesce('"' || nullif(reported, '') || '"', 'empty'),
            coalesce('"' || value || '"', 'empty')
        )),
        ': ', reason
    ) AS correction,
    file || ', row ' || "row" AS citation
FROM corrections
WHERE {{chosen}}
ORDER BY source, gas, field
