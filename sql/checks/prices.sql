-- Each issuer's last row carries its age. A window would hold a second copy of millions of rows.
SELECT p.*, CASE WHEN p.date = latest.date THEN $as_of - p.date END AS age_days
FROM inputs.prices AS p
LEFT JOIN (SELECT issuer_id, max(date) AS date FROM inputs.prices GROUP BY ALL) AS latest USING (issuer_id)
