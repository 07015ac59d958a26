-- The closes of each screened issuer's window, in the currency of its statements, with the day's share count.
SELECT
    w.place,
    c.date,
    c.close * c.to_statements AS close,
    CASE w.share_source
        WHEN 'daily_shares' THEN c.shares WHEN 'daily_market_cap' THEN c.market_cap / c.close ELSE w.fixed_shares
    END AS shares,
    c.row_id
FROM inputs.closes AS c
JOIN windows AS w USING (issuer_id)
WHERE c.date >= w.first_date
ORDER BY c.row_id
