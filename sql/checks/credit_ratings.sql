-- The rating or own PD that decides an issuer's grade carries its age.
SELECT *, CASE WHEN row_id IN (SELECT deciding_row FROM inputs.credit_grades) THEN $as_of - date END AS age_days
FROM inputs.credit_ratings
