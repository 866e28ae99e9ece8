FROM factor_steps
WHERE {{chosen}}
ORDER BY source, gas, factor, step, operation IS NULL, input DESC
