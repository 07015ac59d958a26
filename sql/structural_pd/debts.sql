-- The statements that the default point rests on: the first, the latest, and those around the days of `windows`.
WITH complete AS (
    SELECT
        *,
        lag(period_end) OVER issuer AS previous_end,
        lead(period_end) OVER issuer AS next_end
    FROM statements
    WHERE short_term_debt + long_term_debt IS NOT NULL
    WINDOW issuer AS (PARTITION BY issuer_id ORDER BY period_end)
)
SELECT issuer_id, period_end, short_term_debt, long_term_debt, row_id
FROM complete
JOIN windows USING (issuer_id)
WHERE previous_end IS NULL OR next_end IS NULL OR next_end > first_date
ORDER BY issuer_id, period_end
