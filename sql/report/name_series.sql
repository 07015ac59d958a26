-- The rows of `stress_series` that the issuers in `profiles` take: by sector, or by the label of a loan's property, and
-- in the band of each loan's PD.
WITH loans AS (
    SELECT DISTINCT issuer_id, epc, coalesce(book.pd, borrower.pd, 0) AS pd
    FROM profiles
    LEFT JOIN inputs.credit_book AS book USING (issuer_id)
    LEFT JOIN inputs.borrowers AS borrower USING (issuer_id)
),
taken AS (
    SELECT issuer_id, scenario, class_id, epc, pd, weight, coalesce(by_label.sector, plain.sector) AS sector,
        CASE WHEN by_label.sector IS NULL THEN plain.region ELSE by_label.region END AS region
    FROM loans
    JOIN results.stress_mixes USING (issuer_id)
    JOIN results.stress_sources AS plain USING (class_id)
    LEFT JOIN results.stress_label_sources AS by_label USING (scenario, class_id, epc)
    -- A mix is covered whole, or not at all.
    QUALIFY bool_and(coalesce(by_label.sector, plain.sector) IS NOT NULL) OVER (PARTITION BY issuer_id, scenario, epc, pd)
)
SELECT DISTINCT issuer_id, weight, series.*
FROM (SELECT * EXCLUDE (class_id, weight), least(fsum(weight), 1) AS weight FROM taken GROUP BY ALL) AS taken
JOIN results.stress_series AS series
    ON (series.scenario, series.sector) = (taken.scenario, taken.sector) AND series.region IS NOT DISTINCT FROM taken.region
WHERE pd_from <= pd * (1 + 1e-12)
QUALIFY pd_from = max(pd_from) OVER (PARTITION BY issuer_id, taken.scenario, taken.sector, taken.region, epc, pd)
