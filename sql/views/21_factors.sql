-- columns: factors, plans, reports, sources
CREATE OR REPLACE VIEW factors AS
SELECT * EXCLUDE (excluded) FROM all_factors WHERE excluded IS NULL;

COMMENT ON VIEW factors IS 'The standard emission factors: a row for each measurement and factor';
