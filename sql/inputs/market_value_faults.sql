-- Reasons to distrust shares times close, each under its likeliest cause.
WITH series AS (
    SELECT
        c.issuer_id, count(p.currency) = 0 AS unlabelled, count(p.market_cap) > 0 AS has_caps,
        count(p.shares) > 0 AS has_shares, min(p.date) FILTER (p.adj_close IS NOT NULL) AS adjusted_from,
        arg_max(p.currency, p.date) AS label,
        min(coalesce(p.security_id, p.issuer_id)) AS ticker
    FROM inputs.closes AS c
    JOIN inputs.prices AS p USING (row_id)
    GROUP BY ALL
),
valued AS (
    SELECT
        s.*, p.* EXCLUDE (issuer_id),
        period_end = max(period_end) OVER (PARTITION BY s.issuer_id) AS is_latest,
        shares_at_close / market_cap AS to_cap,
        priced_equity / nullif(greatest(revenue, debt, 0), 0) AS multiple,
        regexp_extract(p.ticker, '(\.[A-Z]{1,3}| [A-Z][A-Z12])(?i: Equity)?$', 1) AS ending
    FROM valued_statements AS s
    JOIN series AS p USING (issuer_id)
    WHERE s.shares IS NOT NULL OR priced_equity IS NOT NULL
),
judged AS (
    SELECT
        v.*, market.quoted_in, j.period_end AS jump_end, j.shares AS shares_after, j.shares_before,
        coalesce(to_cap BETWEEN 50 AND 200, false) AS against_cap,
        coalesce(to_cap BETWEEN 0.8 AND 1.25, false) AS agrees,
        coalesce(market_cap IS NULL AND multiple > 40 AND revenue > 0, false) AS too_high,
        -- A download with adjusted closes that runs smoothly through the split has been adjusted to the new count.
        coalesce(j.period_end = v.period_end AND adjusted_from <= j.end_before, false)
            AND NOT (against_cap OR too_high) AS closes_fit,
        coalesce(market.is_minor AND unlabelled AND NOT has_caps AND market_cap IS NULL, false) AS by_market,
        CASE
            WHEN NOT unlabelled OR agrees THEN NULL
            WHEN market.sign IS NOT NULL THEN CASE WHEN NOT market.is_minor OR has_caps THEN market.currency END
            -- Many shares trade abroad, so the country counts only where the value is too high for the business.
            WHEN NOT home.is_minor AND is_near_dollar(issuer_currency) AND NOT is_near_dollar(home.currency)
                AND coalesce(to_cap > 2, multiple > 5) THEN home.currency
            ELSE converted_from
        END AS likely_currency,
        coalesce(market.is_minor, home.is_minor, true) AND coalesce(label IN ('GBP', 'ZAR', 'ILS', 'KWD'), true)
            AS may_be_minor
    FROM valued AS v
    LEFT JOIN markets AS market ON market.sign = ending
    LEFT JOIN markets AS home ON home.sign = country
    LEFT JOIN (FROM share_jumps QUALIFY period_end = max(period_end) OVER (PARTITION BY issuer_id)) AS j
        ON j.issuer_id = v.issuer_id AND v.period_end <= j.period_end
),
named AS (
    SELECT
        *,
        CASE
            WHEN by_market THEN 'minor_units'
            WHEN likely_currency <> issuer_currency THEN CASE WHEN is_latest THEN 'market_currency' END
            -- Only the latest count is multiplied by closes, so a split explains an older one and harms nothing.
            WHEN jump_end IS NOT NULL AND shares IS NOT NULL AND NOT has_shares AND NOT agrees
                THEN CASE WHEN is_latest AND NOT closes_fit THEN 'share_split' END
            WHEN shares IS NULL AND has_caps THEN NULL
            WHEN against_cap OR too_high THEN if(may_be_minor, 'minor_units', 'value_out_of_proportion')
            WHEN is_latest AND market_cap IS NULL AND priced_equity < revenue / 500 THEN 'value_out_of_proportion'
        END AS rule,
        coalesce(
            CASE WHEN against_cap THEN printf('Shares times close is %.3g times the market cap', to_cap) END,
            printf('Shares times close is %.3g times revenue', priced_equity / revenue)
        ) AS size_found
    FROM judged
)
SELECT
    row_id, 'shares' AS field, rule,
    -- Closes that are in pounds already leave the equity in proportion to the business.
    against_cap OR (by_market AND coalesce(multiple > 10, true)) AS excludes,
    CASE
        WHEN by_market THEN printf(
            'Its market quotes in a minor unit, and its prices give no currency. If the closes are in %s, give the'
            || ' prices the `currency` %s', if(quoted_in = 'GBX', 'pence', 'that unit'), quoted_in)
        WHEN rule = 'minor_units' THEN size_found || printf(
            '. If the closes are in pence or another minor unit, give the prices its `currency`, such as %s',
            coalesce(quoted_in, 'GBp'))
        WHEN rule = 'market_currency' THEN printf(
            'Its prices give no currency, so they are taken to be in %s, but its %s %s. Give the prices a `currency`,'
            || ' as with `constants: {currency: %s}`',
            issuer_currency,
            CASE
                WHEN quoted_in IS NOT NULL THEN 'market quotes in'
                WHEN likely_currency = converted_from THEN 'statements are in'
                ELSE 'country''s market quotes in'
            END,
            likely_currency, likely_currency)
        WHEN rule = 'share_split' THEN printf(
            'Its share count goes from %.4g to %.4g in the statement of %s, as in a split, and no close moves with'
            || ' it. %s', shares_before, shares_after, jump_end::VARCHAR,
            if(jump_end > period_end,
                'If the closes are adjusted for that later split, adjust this count too, or give `market_cap`',
                'Shares times close is right only if the closes are adjusted for it'))
        ELSE size_found || '. Check the `scale` of both, and the currency of the closes'
    END AS what
FROM named
WHERE rule IS NOT NULL
