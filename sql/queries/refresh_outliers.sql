-- A factor is an outlier if it is over ten times its peers' upper quartile, or positive and under a tenth of
-- the lower one. Quartiles come from a histogram in steps of 2.3 %, whose size does not grow with the rows.
DELETE FROM _store.outliers;

INSERT INTO _store.outliers BY NAME
WITH
bins AS (
    SELECT peer_key, CASE WHEN value > 0 THEN round(log10(value) * 100) ELSE '-inf'::DOUBLE END AS bin, count(*) AS n
    FROM _store.factors
    WHERE NOT suspect AND entry NOT IN (SELECT entry FROM _store.reports WHERE excluded IS NOT NULL)
    GROUP BY ALL
),
running AS (
    SELECT *, sum(n) OVER (PARTITION BY peer_key ORDER BY bin) AS up_to, sum(n) OVER (PARTITION BY peer_key) AS peers
    FROM bins
),
quartiles AS (
    SELECT
        peer_key, peers,
        pow(10, min(bin) FILTER (up_to >= 0.25 * peers) / 100) AS lower_quartile,
        pow(10, min(bin) FILTER (up_to >= 0.75 * peers) / 100) AS upper_quartile
    FROM running WHERE peers >= 5 GROUP BY ALL
)
SELECT f.source_id, f.entry, f.plan_id, f.value, q.peers, q.lower_quartile, q.upper_quartile
FROM _store.factors f
JOIN quartiles q USING (peer_key)
WHERE NOT f.suspect AND f.value > 0 AND q.upper_quartile > 0
    AND (f.value > 10 * q.upper_quartile OR f.value < q.lower_quartile / 10);
