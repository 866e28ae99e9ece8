-- Which defaults do the estimated factors rest on, and how many on each?
SELECT input, value, unit, note, citation, count(*) AS factors
FROM factor_inputs
WHERE origin = 'default'
GROUP BY ALL
ORDER BY factors DESC, input, value
