-- Each issuer's last rating of a kind carries its age.
SELECT *, CASE WHEN date = max(date) OVER (PARTITION BY issuer_id, kind) THEN $as_of - date END AS age_days
FROM inputs.esg_ratings
