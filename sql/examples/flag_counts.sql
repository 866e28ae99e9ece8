-- How many factors were supplied, derived or estimated? The form of Webb et al. 2021, Tables 5 and 7.
SELECT
    stage, gas, factor,
    count(*) FILTER (flag = 'supplied') AS supplied,
    count(*) FILTER (flag = 'derived') AS derived,
    count(*) FILTER (flag = 'estimated') AS estimated,
    count(*) AS total
FROM factors
GROUP BY ALL
ORDER BY ALL
