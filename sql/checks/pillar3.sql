SELECT
    c.*,
    CASE WHEN figure LIKE '-%' THEN value END AS impairment,
    CASE WHEN figure NOT LIKE '-%' THEN value END AS other_value
FROM results.pillar3 AS c
JOIN results.pillar3_layouts AS l ON l.template = c.template AND l.axis = 'column' AND l.code = c.column_code
