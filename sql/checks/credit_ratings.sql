-- Each issuer's last rating carries its age.
SELECT *, CASE WHEN date = max(date) OVER (PARTITION BY issuer_id) THEN $as_of - date END AS age_days
FROM inputs.credit_ratings
