-- Scopes 1 and 2 of each portfolio's companies, and of its sovereigns.
SELECT
    portfolio,
    issuer_kind = 'sovereign' AS of_sovereigns,
    any_value(m.exposure) AS gross,
    any_value(m.financed_emissions) AS listed_emissions,
    any_value(m.covered_exposure) AS listed_exposure,
    fsum(reported_emissions + estimated_emissions) AS emissions,
    fsum(estimated_emissions) AS estimated,
    fsum(i.covered_exposure) FILTER (scope = '1') AS covered,
    fsum(i.covered_exposure) FILTER (scope = '2') AS covered_2,
    fsum(i.covered_exposure * quality_score) FILTER (scope = '1') / covered AS quality
FROM inventory AS i
JOIN (FROM results.carbon_metrics WHERE scopes = '1+2') AS m USING (portfolio)
WHERE scope <> '3'
GROUP BY portfolio, of_sovereigns
HAVING covered > 0
ORDER BY portfolio, of_sovereigns
