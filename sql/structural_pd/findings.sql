-- Each rule that a candidate breaks: `exclude` leaves it out, and `warn` keeps it with a note.
WITH own AS (
    SELECT issuer_id, unnest([
        ('unknown_issuer', 'exclude', sector IS NULL, 'It is not in `issuers`, or has no sector there.'),
        ('no_prices', 'exclude', closes IS NULL, 'It has no share prices.'),
        ('too_few_closes', 'exclude', closes < $fewest_closes,
            printf('It has %d closes, and %d are needed.', closes, $fewest_closes)),
        ('stale_price', 'exclude', $as_of - last_date > $stale_days,
            printf('Its last close, of %s, is %d days old.', last_date::VARCHAR, $as_of - last_date)),
        -- Daily closes are 1.45 calendar days apart. The volatility is scaled to a year on that footing.
        ('not_daily', 'exclude', closes >= $fewest_closes AND days_a_close > 2,
            printf('Its closes are %.1f days apart on average, and daily ones are needed.', days_a_close)),
        ('gaps', 'warn', days_a_close > 1.65,
            printf('Its closes are %.1f days apart on average: the gaps overstate its volatility.', days_a_close)),
        ('weekends', 'warn', days_a_close < 1.2, 'Its closes include weekends, which understates its volatility.'),
        ('flat_price', 'exclude', closes >= $fewest_closes AND lowest_close = highest_close,
            printf('Every close is %g, so it has no volatility.', lowest_close)),
        ('non_positive_equity', 'exclude', lowest_close <= 0, printf('A close is %g.', lowest_close)),
        ('non_positive_equity', 'exclude', coalesce(fixed_shares, lowest_daily_shares, lowest_daily_cap) <= 0,
            printf('Its share count or market cap is not above zero (%s).', replace(share_source, '_', ' '))),
        ('no_statement', 'exclude', statement_date IS NULL, 'No balance sheet had been published.'),
        ('blank_debt', 'exclude', statement_date IS NOT NULL AND short_term_debt + long_term_debt IS NULL,
            printf('%s blank in %s. Write 0 if there is none.', CASE
                WHEN short_term_debt IS NOT NULL THEN 'Long-term debt is'
                WHEN long_term_debt IS NOT NULL THEN 'Short-term debt is'
                ELSE 'Both debt items are'
            END, statement)),
        -- The default point is the two debt items, which as a rule leave out deposits and policy reserves.
        ('financial_issuer', 'exclude',
            (kind = 'financial' OR lower(sector) = 'financials') AND short_term_debt + long_term_debt IS NOT NULL
                AND NOT coalesce(short_term_debt + long_term_debt >= total_assets / 2, false),
            'It is a bank or an insurer. Give its `total_assets`, and count deposits and policy reserves in its debt.'),
        ('blank_shares', 'exclude', statement_date IS NOT NULL AND closes IS NOT NULL AND share_source IS NULL,
            printf('The share count is blank in %s%s.', statement,
                CASE WHEN statement_cap IS NULL THEN '' ELSE ', and no close is near the day of its market cap' END)),
        ('market_cap_mismatch', 'exclude', abs(to_reported_cap - 1) > 0.5,
            printf('Shares times close is %.3g times the reported market cap.', to_reported_cap)),
        ('share_count_mismatch', 'exclude', to_statement_shares > 0 AND to_statement_shares NOT BETWEEN 0.02 AND 50,
            printf('Its daily share count or market cap is %.3g times that of %s. Check the `scale` of both.',
                to_statement_shares, statement)),
        -- Shares in thousands leave assets that are all debt. They barely move, so the PD can come out near zero.
        ('equity_out_of_proportion', CASE WHEN equity_to_debt < 1 / 500 THEN 'exclude' ELSE 'warn' END,
            equity_to_debt > 0 AND equity_to_debt < 1 / 50,
            printf('Its debt is %.3g times its equity value. Check the `scale` of shares, market cap and debt.',
                1 / equity_to_debt)),
        ('no_fx_rate', 'exclude', to_study IS NULL,
            printf('Its statements are in %s, which has no exchange rate.', currency)),
        ('no_fx_rate', 'exclude', lacks_fx,
            printf('Some closes have no exchange rate to %s, the currency of its statements.', currency)),
        ('no_rate', 'exclude', rate IS NULL,
            printf('`rates` has no yield for %s, the currency of its statements.', currency))
    ]::STRUCT(rule VARCHAR, severity VARCHAR, found BOOLEAN, detail VARCHAR)[], recursive := true)
    FROM candidates
),
found AS (
    SELECT issuer_id, rule, severity, detail, NULL::DATE AS date FROM own WHERE found
    UNION ALL
    -- A jump before the window still matters where it came after the statement that gives the share count.
    SELECT issuer_id, rule, severity, detail, date
    FROM inputs.price_faults
    JOIN candidates USING (issuer_id)
    LEFT JOIN share_moves USING (issuer_id, date)
    WHERE field = 'equity_value' AND rule NOT IN ('non_positive_price', 'no_fx_rate')
        AND (date > first_date OR (fixed_shares IS NOT NULL AND date > statement_date))
        -- A daily market cap cancels a split as well as daily shares do.
        AND NOT (rule LIKE '%split' AND coalesce(equity_factor <= 1.2, false))
    UNION ALL
    -- Most vendors adjust past closes for a split, and not past share counts. The jump would count as volatility.
    SELECT
        issuer_id, 'share_jump', CASE WHEN least(share_factor, equity_factor) >= 1.4 THEN 'exclude' ELSE 'warn' END,
        printf('Its share count goes from %.4g to %.4g on %s and the close does not offset that, which overstates its'
            || ' volatility. Adjust both for splits or neither, or give the count in `financials` alone.',
            shares_before, shares, date::VARCHAR),
        date
    FROM share_moves
    WHERE equity_factor >= 1.15
    UNION ALL
    SELECT f.issuer_id, rule, severity, detail, date
    FROM inputs.financial_faults AS f
    JOIN candidates AS c USING (issuer_id)
    LEFT JOIN debts AS d ON d.issuer_id = f.issuer_id AND d.period_end = f.date
    WHERE CASE
        WHEN field IN ('short_term_debt', 'long_term_debt') THEN d.period_end IS NOT NULL
        WHEN rule IN ('minor_units', 'market_currency', 'share_split')
            THEN date = statement_date AND share_source LIKE '%shares'
        ELSE date = statement_date AND share_source = 'statement_' || field
    END
)
SELECT issuer_id, rule, severity, detail
FROM found
QUALIFY row_number() OVER (PARTITION BY issuer_id, rule, severity ORDER BY date NULLS FIRST, detail) = 1
ORDER BY ALL
