SELECT
    portfolio, issuer_id,
    fsum(exposure) AS net, fsum(abs(exposure)) AS gross, min(exposure) AS least,
    fsum(abs(exposure_at_default)) AS gross_at_default,
    coalesce(fsum(abs(exposure_at_default)) FILTER (asset_class <> 'equity' AND stage IS DISTINCT FROM 3), 0)
        AS performing_debt,
    coalesce(fsum(abs(exposure)) FILTER (asset_class = 'equity'), 0) AS shares
FROM holdings
GROUP BY portfolio, issuer_id
