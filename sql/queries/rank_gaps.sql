-- unlocks: factors that the field alone would give. helps: factors for which it is one of several missing fields.
WITH
kinds AS (
    SELECT source, study, missing, required, count(*) AS n FROM gaps WHERE $optional OR NOT optional GROUP BY ALL
),
sets AS (SELECT *, unnest(string_split(missing, ' or ')) AS fields FROM kinds),
members AS (SELECT *, unnest(string_split(fields, ' + ')) AS field FROM sets),
per_kind AS (
    SELECT source, study, missing, required, n, field, bool_or(fields = field) AS alone,
        first(fields ORDER BY len(string_split(fields, ' + ')), fields) AS smallest
    FROM members GROUP BY ALL
)
SELECT
    study, field,
    coalesce(sum(n) FILTER (alone), 0)::BIGINT AS unlocks,
    coalesce(sum(n) FILTER (alone AND required), 0)::BIGINT AS unlocks_required,
    coalesce(sum(n) FILTER (NOT alone), 0)::BIGINT AS helps,
    first(smallest ORDER BY n DESC, smallest) FILTER (NOT alone) AS as_part_of,
    source
FROM per_kind
GROUP BY source, study, field
ORDER BY unlocks DESC, helps DESC, study, source, field
