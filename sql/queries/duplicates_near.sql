-- Values that agree within rounding, in another source, study or unit. Only neighbours in a bin are compared.
CREATE OR REPLACE TEMP TABLE amounts AS
WITH
reported AS (
    SELECT entry, source_id, hash(stage, gas) AS class, unit, value,
        hash(source_id, record_id, gas) AS record
    FROM _store.reports WHERE value <> 0
),
comparable AS (
    SELECT entry, source_id, record, hash(class, unit) AS kind, value FROM reported
    UNION ALL
    SELECT entry, source_id, record, hash(class, factor), f.value
    FROM _store.factors f JOIN _store.plans USING (source_id, plan_id) JOIN reported USING (source_id, entry)
    WHERE flag <> 'estimated' AND f.value <> 0
)
FROM comparable;

CREATE OR REPLACE TEMP TABLE candidates AS
WITH
-- Coarse bins find rounded copies. Fine ones still find exact copies where the coarse ones are too crowded.
binned AS NOT MATERIALIZED (
    SELECT *, hash(kind, width, value > 0) AS family, floor(ln(abs(value)) / width)::BIGINT AS bin
    FROM amounts, (VALUES (0.03::DOUBLE), (1e-5)) AS widths (width)
),
sizes AS (SELECT family, bin, source_id, count(*) AS n FROM binned GROUP BY ALL),
blocks AS (
    SELECT a.family, a.bin, b.bin AS other_bin, a.source_id, b.source_id AS other_source, a.n * b.n AS pairs
    FROM (SELECT *, unnest([bin - 1, bin, bin + 1]) AS neighbour FROM sizes) a
    JOIN sizes b ON b.family = a.family AND b.bin = a.neighbour
    WHERE b.source_id < a.source_id OR (b.source_id = a.source_id AND a.source_id IN ({{small_sources}}) AND a.n * b.n > (a.bin = b.bin)::INT)
),
affordable AS (
    FROM blocks
    QUALIFY sum(pairs) OVER (
        ORDER BY source_id = other_source, pairs, family, bin, other_bin, source_id, other_source ROWS UNBOUNDED PRECEDING
    ) <= {{most_pairs}}
)
SELECT a.entry, b.entry AS original, any_value(a.record) AS record, any_value(b.record) AS other_record,
    min(abs(a.value / b.value - 1)) AS distance, min(k.pairs) AS rivals
FROM affordable k
JOIN binned a ON a.family = k.family AND a.bin = k.bin AND a.source_id = k.source_id
JOIN binned b ON b.family = k.family AND b.bin = k.other_bin AND b.source_id = k.other_source
WHERE b.entry < a.entry AND a.record <> b.record AND abs(a.value / b.value - 1) <= 0.03
GROUP BY a.entry, b.entry;

DROP TABLE temp.amounts;

CREATE OR REPLACE TEMP TABLE near_pairs AS
WITH
described AS MATERIALIZED (
    SELECT
        entry, source_id, unit, excluded, country, year, animal, {{columns}},
        manuredb_rounding(value) AS rounding,
        {{animal_class}} AS animal_class,
        -- "Li et al. 2014" and "Li, J., Shi, Y., 2014. Use of ..." are one study.
        coalesce(
            nullif(regexp_extract(lower(strip_accents(study)), '[a-z]{2,}'), '')
            || nullif(regexp_extract(study, '(19|20)[0-9]{2}'), ''),
            lower(study)
        ) AS study
    FROM _store.reports WHERE entry IN (SELECT entry FROM candidates UNION ALL SELECT original FROM candidates)
),
close AS (
    SELECT c.*, a.source_id, b.source_id AS other_source, a.excluded IS NULL AND b.excluded IS NULL AS counts_twice,
        -- Points: the fields that agree, less those that differ, and the digits of the value that agree.
        {{points}} AS field_points,
        -log10(greatest(distance, a.rounding, b.rounding, 1e-5) * 2) + field_points AS points,
        {{agreeing}} AS agreeing
    FROM candidates c JOIN described a ON a.entry = c.entry JOIN described b ON b.entry = c.original
    WHERE distance <= a.rounding + b.rounding + 0.005
        AND coalesce(a.country = b.country, true) AND coalesce(a.animal_class = b.animal_class, true)
        AND (a.source_id <> b.source_id OR a.study <> b.study OR (a.unit <> b.unit AND a.study = b.study))
)
-- The more records have such a value, the more it takes. One source's records have much in common anyway.
FROM close
WHERE points >= 3.5 + log10(rivals) + if(source_id = other_source, 0.5, 0)
    -- Among many records with the very same value, its digits prove nothing.
    AND (distance > 1e-5 OR field_points >= 2 * log10(rivals));
