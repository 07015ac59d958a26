-- The losses that fall on each issuer's balance sheet: those of all the issuers that share it.
WITH losses AS (
    SELECT
        scenario, coalesce(accounts_of, issuer_id) AS accounts_of, count(*) AS sites,
        fsum(loss ORDER BY site_id) AS loss,
        fsum(loss * (position_id IS NULL)::INTEGER ORDER BY site_id) AS unpledged_loss
    FROM results.site_losses
    LEFT JOIN inputs.profiles USING (issuer_id)
    GROUP BY ALL
)
SELECT
    issuer_id, scenario, sites, loss, unpledged_loss, assets, default_point, rate, pd, anchored_vol, share_vol,
    CASE WHEN assets IS NULL THEN coalesce(left_out, 'no_assets') END AS left_out
FROM losses
JOIN inputs.profiles USING (accounts_of)
LEFT JOIN results.stress_assets USING (issuer_id)
ORDER BY issuer_id, scenario
