-- Amounts that look like a slip of unit: against the issuer's other statements, and against its size.
WITH cells AS (
    UNPIVOT (SELECT *, debt AS total, revenue AS sales FROM valued_statements)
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
    FROM valued_statements
    WHERE debt > 0 AND size IS NOT NULL
),
-- Twelve months' revenue cannot lose two fifths within half a year, but a quarter's after a year's looks as if it had.
falls AS (
    FROM (
        SELECT
            issuer_id, period_end, revenue,
            lag(revenue) OVER statements AS revenue_before,
            month_number(period_end) - month_number(lag(period_end) OVER statements) AS months,
            max(row_id) OVER issuer AS last_row,
            arg_max(revenue, period_end) OVER issuer AS last_revenue,
            max_by(period_end, period_end, 2) OVER issuer AS last_ends
        FROM inputs.financials
        WHERE revenue > 0 AND period_months IS NULL
        WINDOW issuer AS (PARTITION BY issuer_id), statements AS (PARTITION BY issuer_id ORDER BY period_end)
    )
    WHERE months BETWEEN 1 AND 9 AND revenue / revenue_before BETWEEN 1 / 50 AND greatest(0.6, months / 12 + 0.05)
        AND last_revenue < 0.88 * revenue_before AND last_ends[1] - last_ends[2] < 300
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY period_end DESC) = 1
),
faults AS (
    SELECT row_id, field, 'negative_value' AS rule, true AS excludes, printf('%s is %g', field, amount) AS what
    FROM cells
    WHERE amount < 0 AND field NOT IN ('total', 'enterprise_value', 'total_equity', 'minority_interest')
    UNION ALL
    SELECT
        row_id, field, 'other_currency', true,
        printf('The statement is in %s, and no exchange rate leads to its issuer''s %s', currency, issuer_currency)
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
    SELECT
        row_id, field, 'value_out_of_proportion', field = 'enterprise_value',
        printf('%s is %g, against revenue of %g. Check the `scale` of both', field, amount, sales)
    FROM cells
    WHERE field IN ('enterprise_value', 'market_cap') AND amount > 0
        AND amount < sales / CASE field WHEN 'market_cap' THEN 500 ELSE 200 END
    UNION ALL
    SELECT
        last_row, 'revenue', 'part_year', false,
        printf('Statements are %d months apart, and revenue fell from %g to %g, as if it were of a part of a year. If'
            || ' so, give the source a `period_start` or `period_months`', months, revenue_before, revenue)
    FROM falls
    UNION ALL
    FROM market_value_faults
)
SELECT
    issuer_id, period_end AS date, field, rule, CASE WHEN excludes THEN 'exclude' ELSE 'warn' END AS severity,
    printf('%s (%s; %s).', what, period_end::VARCHAR, in_words(origin(field, source_file, source_line, other_sources)))
        AS detail
FROM faults
JOIN inputs.financials USING (row_id)
