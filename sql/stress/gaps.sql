-- An issuer is not covered if any sector of its mix has no series.
WITH uncovered AS (
    SELECT scenario, issuer_id, min(CASE gap WHEN 'no NGFS sector' THEN rule ELSE gap END) AS gap
    FROM mixes
    JOIN (FROM sources WHERE gap IS NOT NULL) USING (class_id)
    GROUP BY scenario, issuer_id
)
SELECT scenario, nace, gap, fsum(exposure) AS exposure, fsum(equity_exposure) AS equity_exposure
FROM uncovered
JOIN held USING (issuer_id)
WHERE exposure + equity_exposure > 0
GROUP BY scenario, nace, gap
