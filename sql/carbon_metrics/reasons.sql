-- Every reason for not trusting a figure of `issuers`. `spoils` names the figure that the reason takes away.
WITH own AS (
    SELECT issuer_id, unnest([
        ('emissions', 'unknown_issuer', sector IS NULL, 'It is not in `issuers`, or has no sector there.'),
        ('emissions', 'no_emissions', scope1 IS NULL, 'No scope 1 emissions had been published.'),
        ('amounts', 'no_fx_rate', to_study IS NULL, printf('Its statements are in %s, which has no rate.', currency)),
        ('enterprise_value', 'no_statement', balance_end IS NULL, 'No balance sheet had been published.'),
        ('enterprise_value', 'blank_debt',
            balance_end IS NOT NULL AND is_built AND short_term_debt + long_term_debt IS NULL,
            printf('%s is blank in the statement of %s.',
                CASE WHEN short_term_debt IS NULL THEN 'short_term_debt' ELSE 'long_term_debt' END,
                balance_end::VARCHAR)),
        ('enterprise_value', 'no_fx_rate',
            is_built AND equity_value IS NULL AND lacks_price_rate AND to_study IS NOT NULL,
            printf('No exchange rate leads from its prices in %s to its statements in %s.', price_currency, currency)),
        ('enterprise_value', 'no_equity_value',
            balance_end IS NOT NULL AND is_built AND equity_value IS NULL AND NOT lacks_price_rate,
            'It has no market cap, and no share count with a close of the last 10 days.'),
        ('enterprise_value', 'market_cap_mismatch', is_built AND abs(to_reported_cap - 1) > 0.5,
            printf('Shares times close is %.3g times the reported market cap.', to_reported_cap)),
        ('enterprise_value', 'non_positive_value', coalesce(enterprise_value, equity_value) <= 0,
            printf('Its enterprise or equity value is %g.', coalesce(enterprise_value, equity_value))),
        ('revenue', 'no_revenue', coalesce(revenue, 0) <= 0, 'It has no positive revenue, so it is not in the WACI.')
    ]::STRUCT(spoils VARCHAR, rule VARCHAR, found BOOLEAN, detail VARCHAR)[], recursive := true)
    FROM issuers
)
SELECT issuer_id, spoils, rule, detail FROM own WHERE found
UNION ALL
SELECT issuer_id, CASE field WHEN 'scope3' THEN 'scope3' ELSE 'emissions' END, rule, detail
FROM inputs.emission_faults
JOIN issuers USING (issuer_id)
WHERE severity = 'exclude' AND field <> 'allowance' AND date > period_start AND date <= emissions_end
UNION ALL
SELECT issuer_id, CASE field WHEN 'revenue' THEN 'revenue' ELSE 'enterprise_value' END, rule, detail
FROM inputs.financial_faults
JOIN issuers USING (issuer_id)
WHERE severity = 'exclude' AND CASE field
    WHEN 'revenue' THEN date = income_end
    WHEN 'enterprise_value' THEN date = balance_end
    ELSE date = balance_end AND is_built AND field NOT IN ('ebitda', 'gdp_ppp')
END
UNION ALL
-- After a split or a change of unit, the last close no longer fits the statement's share count.
-- A split before the statement, or before the market cap that is used, is in that figure already.
SELECT issuer_id, 'enterprise_value', rule, detail
FROM inputs.price_faults
JOIN issuers USING (issuer_id)
WHERE severity = 'exclude' AND field = 'equity_value' AND is_built AND priced_equity IS NOT NULL
    AND CASE
        WHEN rule IN ('no_fx_rate', 'non_positive_price') THEN date = price_date
        WHEN rule = 'split' AND date > valued_on THEN false
        WHEN rule = 'split' AND NOT has_daily_shares THEN date > coalesce(daily_cap_date, balance_end)
        ELSE date > least(balance_end, price_date - 365)
    END
QUALIFY row_number() OVER (PARTITION BY issuer_id, rule ORDER BY date) = 1
ORDER BY ALL
