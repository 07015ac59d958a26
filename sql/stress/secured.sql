-- All of a position's collateral counts, also what the event does not reach.
SELECT scenario, portfolio, position_id, issuer_id, exposure_at_default, collateral, loss
FROM (
    SELECT scenario, portfolio, position_id, fsum(value * uninsured_damage) AS loss
    FROM damage JOIN pledges USING (portfolio, position_id, property_id)
    GROUP BY ALL
)
JOIN (SELECT portfolio, position_id, fsum(value) AS collateral FROM pledges GROUP BY ALL) USING (portfolio, position_id)
JOIN inputs.credit_book USING (portfolio, position_id)
