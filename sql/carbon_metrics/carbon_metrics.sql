-- Every portfolio has a row for scopes 1+2, with missing figures where nothing is covered.
WITH gross AS (
    SELECT portfolio, fsum(abs(exposure)) AS exposure FROM inputs.holdings GROUP BY portfolio
),
sums AS (
    SELECT
        portfolio,
        scopes,
        fsum(financed_emissions) AS financed_emissions,
        fsum(exposure) FILTER (financed_emissions IS NOT NULL) AS covered,
        fsum(exposure * intensity) AS weighted_intensity,
        fsum(exposure) FILTER (intensity IS NOT NULL) AS waci_covered
    FROM financed
    GROUP BY portfolio, scopes
)
SELECT
    portfolio,
    scopes,
    financed_emissions,
    financed_emissions / covered * 1e6 AS footprint,
    weighted_intensity / waci_covered AS waci,
    exposure,
    least(coalesce(covered, 0), exposure) AS covered_exposure,
    least(coalesce(waci_covered, 0), exposure) AS waci_covered_exposure
FROM (SELECT portfolio, '1+2' AS scopes FROM gross UNION SELECT portfolio, scopes FROM sums)
JOIN gross USING (portfolio)
LEFT JOIN sums USING (portfolio, scopes)
