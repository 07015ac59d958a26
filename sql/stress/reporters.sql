-- The issuers with a sound scope 1 of their own, against which a plan or an allowance can be measured.
SELECT issuer_id, year(period_end) AS year, scope1, periods_a_year
FROM inputs.latest_emissions
SEMI JOIN (FROM inputs.estimated_emissions WHERE scope = '1' AND basis = 'emissions') USING (issuer_id)
WHERE scope1 > 0
