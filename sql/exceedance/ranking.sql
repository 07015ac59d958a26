-- The issuers by how much there is to see: exceedances, a telling history, both impacts, then tonnes a year.
WITH excess AS (
    SELECT issuer_id, fsum(greatest(emissions - threshold, 0)) AS tonnes
    FROM results.exceedance_history
    GROUP BY issuer_id
),
impacts AS (
    SELECT issuer_id, count(*) AS impacts FROM results.exceedance_impacts GROUP BY issuer_id
)
SELECT issuer_id
FROM results.exceedance_issuers
JOIN results.exceedance_fit USING (issuer_id)
JOIN excess USING (issuer_id)
JOIN impacts USING (issuer_id)
ORDER BY rate = 0, short_history, impacts DESC, tonnes / years_observed DESC, issuer_id
