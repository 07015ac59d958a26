-- Each portfolio's first row carries the age of its reporting date.
SELECT
    *,
    CASE WHEN row_id IN (
        SELECT min(row_id) FROM inputs.positions WHERE reporting_date IS NOT NULL GROUP BY portfolio, reporting_date
    ) THEN $as_of - reporting_date END AS age_days,
    CASE WHEN standardised_risk_weight < 12.5 THEN standardised_risk_weight END AS weight_below_cap
FROM inputs.positions
