-- Each issuer's last row carries its age.
SELECT
    *,
    CASE WHEN period_end = max(period_end) OVER (PARTITION BY issuer_id) THEN $as_of - period_end END AS age_days,
    published_on - period_end AS days_to_publication
FROM inputs.financials
