-- Amounts that look like a slip of unit: against the issuer's other statements, and against its size.
WITH first_closes AS (
    FROM inputs.closes WHERE row_id IN (SELECT min(row_id) FROM inputs.closes GROUP BY issuer_id)
),
-- Any close near a statement shows the issuer's size. Only one of the same days can be set against its market cap.
priced AS (
    SELECT
        f.row_id,
        CASE WHEN c.date IS NULL
            THEN coalesce(coalesce(f.shares, later.shares) * later.close, later.market_cap) * later.to_statements
            ELSE coalesce(coalesce(f.shares, c.shares) * c.close, c.market_cap) * c.to_statements
        END AS priced_equity,
        CASE WHEN f.period_end - c.date <= 10 THEN f.shares * c.close * c.to_statements END AS shares_at_close
    FROM inputs.financials AS f
    ASOF LEFT JOIN inputs.closes AS c ON c.issuer_id = f.issuer_id AND f.period_end >= c.date
    LEFT JOIN first_closes AS later ON later.issuer_id = f.issuer_id
),
statements AS (
    SELECT
        f.*,
        coalesce(short_term_debt + long_term_debt, short_term_debt, long_term_debt) AS debt,
        CASE WHEN i.kind = 'financial' OR i.sector ILIKE 'financ%' THEN 10 ELSE 1 END AS leverage,
        i.kind,
        i.currency AS issuer_currency,
        priced_equity,
        shares_at_close,
        nullif(greatest(f.revenue, f.market_cap, priced_equity, 0), 0) AS size
    FROM inputs.financials AS f
    JOIN inputs.profiles AS i USING (issuer_id)
    JOIN priced ON priced.row_id = f.row_id
),
cells AS (
    UNPIVOT (SELECT *, debt AS total FROM statements)
    ON short_term_debt, long_term_debt, total, shares, market_cap, revenue, enterprise_value, total_assets,
        total_equity, preferred_equity, minority_interest, gdp_ppp
    INTO NAME field VALUE amount
),
-- In powers of ten, against the median of the statements around it.
steps AS (
    SELECT *, log(amount) - median(log(amount)) OVER others AS step
    FROM cells
    WHERE amount > 0 AND field NOT IN ('preferred_equity', 'minority_interest')
    WINDOW others AS (
        PARTITION BY issuer_id, field ORDER BY period_end ROWS BETWEEN 6 PRECEDING AND 6 FOLLOWING EXCLUDE CURRENT ROW
    )
),
out_of_line AS (
    SELECT s.*, s.field LIKE '%debt' AS is_debt, total.step AS total_step
    FROM steps AS s
    LEFT JOIN steps AS total ON total.row_id = s.row_id AND total.field = 'total'
    WHERE s.field <> 'total' AND abs(s.step) >= log(300)
),
-- One issuer may have next to no debt. A whole universe does not.
universe AS (
    SELECT count(DISTINCT issuer_id) >= 5 AND median(debt / size) < 1 / 300 AS too_small
    FROM statements
    WHERE debt > 0 AND size IS NOT NULL
),
faults AS (
    SELECT row_id, field, 'negative_value' AS rule, true AS excludes, printf('%s is %g', field, amount) AS what
    FROM cells
    WHERE amount < 0 AND field NOT IN ('total', 'enterprise_value', 'total_equity', 'minority_interest')
    UNION ALL
    SELECT
        row_id, field, 'other_currency', true,
        printf('The statement is in %s, and `issuers` must give that `currency` in place of %s', currency, issuer_currency)
    FROM cells
    WHERE currency <> issuer_currency AND field NOT IN ('total', 'shares')
    UNION ALL
    SELECT
        row_id, field, 'out_of_line',
        CASE
            -- Losses can all but wipe out equity.
            WHEN step < 0 AND field = 'total_equity' THEN false
            WHEN step < 0 THEN least(abs(step + 3), abs(step + 6)) <= 0.53
            -- A first large loan is real, and leaves the debt in proportion to the issuer.
            ELSE NOT is_debt OR (total_step >= log(30) AND coalesce(debt > 2 * size, true))
        END,
        printf('%s is %g, against about %.3g in the other statements', field, amount, amount / 10 ** step)
    FROM out_of_line
    -- Debt moves between the two items as it falls due, so the total must have moved too.
    WHERE NOT is_debt OR total_step * sign(step) >= log(3)
    UNION ALL
    SELECT
        row_id, field, 'debt_out_of_proportion', debt > 100 * leverage * size OR (debt < size AND too_small),
        printf('Debt is %g, against revenue or equity of %g%s', debt, size,
            CASE WHEN debt < size AND too_small
                THEN '. Most issuers are alike, so the source may need a `scale`' ELSE ''
            END)
    FROM cells, universe
    WHERE field LIKE '%debt' AND amount >= debt / 2 AND debt > 0 AND kind <> 'sovereign'
        AND (debt > 20 * leverage * size OR debt < size / CASE WHEN too_small THEN 100 ELSE 2000 END)
    UNION ALL
    SELECT row_id, 'shares', 'minor_units', excludes, what
    FROM (
        SELECT
            s.row_id,
            shares_at_close / market_cap BETWEEN 50 AND 200 AS against_cap,
            market_cap IS NULL AND regexp_matches(ticker, '\.(L|JO)$| (LN|SJ)( Equity)?$')
                AND p.unlabelled AS by_market,
            priced_equity / nullif(greatest(revenue, debt, 0), 0) AS multiple,
            -- Closes that are in pounds already leave the equity in proportion to the business.
            coalesce(against_cap, false) OR (by_market AND coalesce(multiple > 10, true)) AS excludes,
            CASE
                WHEN against_cap
                    THEN printf('Shares times close is %.3g times the market cap', shares_at_close / market_cap)
                WHEN by_market THEN 'Its market quotes in hundredths, and its prices give no currency'
                WHEN market_cap IS NULL AND multiple > 40 AND revenue > 0
                    THEN printf('Shares times close is %.3g times revenue', priced_equity / revenue)
            END || '. If the closes are in pence, give the prices the `currency` GBp' AS what
        FROM statements AS s
        JOIN (
            SELECT
                c.issuer_id, count(p.currency) + count(p.market_cap) = 0 AS unlabelled,
                count(p.market_cap) > 0 AS has_caps, min(coalesce(p.security_id, p.issuer_id)) AS ticker
            FROM inputs.closes AS c
            JOIN inputs.prices AS p USING (row_id)
            GROUP BY ALL
        ) AS p USING (issuer_id)
        WHERE shares IS NOT NULL OR (priced_equity IS NOT NULL AND NOT has_caps)
    )
    WHERE what IS NOT NULL
)
SELECT
    issuer_id, period_end AS date, field, rule, CASE WHEN excludes THEN 'exclude' ELSE 'warn' END AS severity,
    printf('%s (%s; %s).', what, period_end::VARCHAR, in_words(origin(field, source_file, source_line, other_sources)))
        AS detail
FROM faults
JOIN inputs.financials USING (row_id)
