-- How the engine treats each bond and loan. `schedules` is `results.stress_schedules`.
WITH scheduled AS (
    SELECT portfolio, position_id, fsum(weight * lgd) AS first_lgd FROM schedules WHERE life_year = 1 GROUP BY ALL
)
SELECT
    portfolio, position_id, issuer_id, exposure_at_default, life_years, is_annuity, coupon, stage,
    coalesce(s.first_lgd, c.lgd) AS lgd,
    CASE
        WHEN exposure_at_default < 0 THEN 'short'
        WHEN is_defaulted THEN 'defaulted'
        WHEN life_years = 0 THEN 'matured'
        WHEN s.first_lgd IS NOT NULL THEN 'scheduled'
        WHEN issuer_id IN (SELECT issuer_id FROM inputs.borrowers) THEN 'rated'
        ELSE 'unrated'
    END AS treatment
FROM inputs.credit_book AS c
LEFT JOIN scheduled AS s USING (portfolio, position_id)
