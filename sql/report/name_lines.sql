-- The lines of each file behind the rows of the issuers in `profiles`, merged rows' further sources included.
WITH wanted AS (
    FROM ({rows}) AS rows(issuer_id, scenario, file, line, other_sources) SEMI JOIN profiles USING (issuer_id)
)
SELECT issuer_id, scenario::VARCHAR AS scenario, file, list(DISTINCT line ORDER BY line) AS lines
FROM (
    SELECT issuer_id, scenario, file, line FROM wanted
    UNION ALL
    SELECT issuer_id, scenario,
        unnest(from_json(other_sources::VARCHAR, '[{{"file": "VARCHAR", "line": "BIGINT"}}]'), recursive := true)
    FROM wanted
)
WHERE line IS NOT NULL
GROUP BY ALL
