-- The latest year of the issuers whose periods have stated lengths, from the rows in `twelve_months`.
SELECT
    t.issuer_id,
    min(period_end) - 1 AS period_start,
    max(period_end) AS period_end,
    fsum(weight * scope1 ORDER BY row_id) AS scope1,
    CASE WHEN count(scope2) = count(*) THEN fsum(weight * scope2 ORDER BY row_id) END AS scope2,
    CASE WHEN count(scope3) = count(*) THEN fsum(weight * scope3 ORDER BY row_id) END AS scope3,
    count(*) AS periods,
    ceil(count(*) * 12 / min(months))::BIGINT AS periods_a_year,
    list(row_id) AS cited
FROM twelve_months AS t
JOIN inputs.emissions USING (row_id)
GROUP BY t.issuer_id
