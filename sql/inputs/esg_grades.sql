-- A score on an edge takes the worse grade. Rounding keeps 0.45 / 0.15 from falling just short of 3.
SELECT
    issuer_id,
    kind,
    coalesce(grade, ['A', 'B', 'C', 'D', 'E', 'F', 'G'][least(floor(round(score / 0.15, 9)), 6)::INTEGER + 1]) AS grade,
    score,
    date,
    row_id,
    [row_id] AS cited
FROM inputs.esg_ratings
QUALIFY row_number() OVER (PARTITION BY issuer_id, kind ORDER BY date DESC NULLS LAST) = 1
ORDER BY issuer_id, kind
