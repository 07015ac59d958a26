-- The latest emissions of each screened issuer, and the first fault of each severity that falls in them.
WITH faults AS (
    SELECT
        issuer_id,
        first(rule ORDER BY date, field, rule) FILTER (severity = 'exclude') AS broken_rule,
        first(detail ORDER BY date, field, rule) FILTER (severity = 'exclude') AS detail,
        first(detail ORDER BY date, field, rule) FILTER (severity = 'warn') AS warning
    FROM inputs.emission_faults
    JOIN inputs.latest_emissions USING (issuer_id)
    WHERE field IN ('scope1', 'scope2') AND date > period_start AND date <= period_end
    GROUP BY issuer_id
)
SELECT
    issuer_id, sector, counts_as_peer, period_end, scope2, scope1 + coalesce(scope2, 0) AS emissions,
    industry, nace, nace_2_1, broken_rule, detail, warning
FROM results.structural_inputs
JOIN inputs.profiles USING (issuer_id)
LEFT JOIN inputs.latest_emissions USING (issuer_id)
LEFT JOIN faults USING (issuer_id)
ORDER BY issuer_id
