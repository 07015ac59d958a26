-- What each portfolio holds of each issuer, without the debt that is in default.
SELECT
    issuer_id, nace, nace_origin, country, kind = 'household' AS is_household,
    CASE WHEN defaulted.issuer_id IS NULL THEN performing_debt ELSE 0 END AS exposure,
    shares AS equity_exposure
FROM inputs.exposures
JOIN inputs.profiles USING (issuer_id)
LEFT JOIN (SELECT issuer_id FROM inputs.borrowers WHERE grade = 'D') AS defaulted USING (issuer_id)
