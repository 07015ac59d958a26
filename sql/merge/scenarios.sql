-- Scenario rows are not merged here: a series that no model uses cannot fail a run, so conflicts and unreadable cells
-- stay in the table until a model asks for the series. Exact repeats count once.
SELECT * EXCLUDE (dropped), NULL::VARCHAR AS other_sources, row_number() OVER () AS row_id
FROM (
    SELECT *
    FROM candidates
    WHERE dropped IS NULL
    QUALIFY row_number() OVER (
        PARTITION BY model, scenario, region, variable, unit, year, value, problem ORDER BY source_file, source_line
    ) = 1
    ORDER BY model, scenario, region, variable, unit, year, value, problem
)
