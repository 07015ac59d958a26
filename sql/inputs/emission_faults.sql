-- Emissions that look like a slip of unit: against the issuer's other periods, its revenue and its sector.
WITH cells AS (
    UNPIVOT (SELECT issuer_id, period_end, row_id, scope1, scope2, scope3, allowance FROM inputs.emissions)
    ON scope1, scope2, scope3, allowance INTO NAME field VALUE amount
),
-- A daily or monthly series may swing widely by nature, and then a spike says nothing about its unit.
series AS (
    SELECT issuer_id, field, bool_or(amount = 0) AS has_idled, min(period_end) AS first_period
    FROM cells
    GROUP BY ALL
    HAVING max(amount) >= 300 * min(amount) FILTER (amount > 0)
        AND (count(*) <= 4 * count(DISTINCT year(period_end)) OR mad(log(CASE WHEN amount > 0 THEN amount END)) < 0.2)
),
-- In powers of ten, against the median of the periods around it.
steps AS (
    SELECT *, log(amount) - median(log(amount)) OVER others AS step
    FROM cells
    JOIN series USING (issuer_id, field)
    WHERE amount > 0
    WINDOW others AS (
        PARTITION BY issuer_id, field ORDER BY period_end ROWS BETWEEN 6 PRECEDING AND 6 FOLLOWING EXCLUDE CURRENT ROW
    )
),
revenues AS (
    SELECT issuer_id, arg_max(revenue, period_end) AS revenue FROM inputs.financials WHERE revenue > 0 GROUP BY ALL
),
-- Tonnes per million dollars. With no exchange rate, a currency near the dollar is near enough for a thousandfold slip.
intensities AS (
    SELECT
        e.issuer_id, e.period_end, i.sector,
        1e6 * e.scope1 / revenue / coalesce(
            own.to_study / dollar.to_study,
            CASE WHEN is_near_dollar(i.currency) THEN 1 END
        ) AS intensity
    FROM inputs.latest_emissions AS e
    JOIN revenues USING (issuer_id)
    JOIN inputs.profiles AS i USING (issuer_id)
    LEFT JOIN inputs.fx_rates AS own ON own.currency = i.currency
    LEFT JOIN inputs.fx_rates AS dollar ON dollar.currency = 'USD'
    WHERE e.scope1 > 0 AND intensity IS NOT NULL AND i.kind <> 'sovereign'
),
peers AS (
    SELECT
        *,
        CASE WHEN count(*) OVER sector >= 5 THEN median(intensity) OVER sector END AS usual,
        lower(sector) IN ('energy', 'utilities', 'materials') AS is_heavy
    FROM intensities
    WINDOW sector AS (PARTITION BY sector)
),
faults AS (
    SELECT row_id, field, 'negative_value' AS rule, true AS excludes, printf('%s is %g', field, amount) AS what
    FROM cells
    WHERE amount < 0
    UNION ALL
    -- A plant that opens, idles or closes can change by any factor, and an allowance can be cut by any.
    -- So can scope 2, when a company turns to renewable power.
    SELECT
        row_id, field, 'out_of_line',
        CASE
            WHEN step > 0 THEN NOT has_idled OR amount > 1e8
            WHEN has_idled OR period_end = first_period OR field IN ('allowance', 'scope2') THEN false
            ELSE least(abs(step + 3), abs(step + 6)) <= 0.53
        END,
        printf('%s is %g, against about %.3g in the other periods', field, amount, amount / 10 ** step)
    FROM steps
    WHERE abs(step) >= log(300)
    UNION ALL
    SELECT
        row_id, field, 'impossible_emissions', true,
        printf('%s is %g tonnes, more than any company emits', field, amount)
    FROM cells
    JOIN inputs.profiles USING (issuer_id)
    WHERE kind <> 'sovereign' AND amount > CASE field WHEN 'scope3' THEN 2e10 ELSE 3e9 END
    UNION ALL
    -- Burning nothing but coal for power comes to some 30,000. A small emitter may just have next to no revenue.
    SELECT
        row_id, 'scope1', 'intensity_out_of_line', intensity > 1e5 AND scope1 >= 1e5,
        printf('scope1 is %.3g tonnes per million dollars of revenue%s. Check the `scale` of both', intensity,
            coalesce(printf(', against %.3g in its sector', usual), ''))
    FROM peers
    JOIN inputs.emissions USING (issuer_id, period_end)
    WHERE intensity > 4e4 OR intensity / usual NOT BETWEEN 1 / 500 AND 500
        OR (is_heavy AND coalesce(usual, intensity) < 5)
    UNION ALL
    -- A zero after real figures has been left out already. One with no such history may be true.
    SELECT
        row_id, 'scope1', 'no_emissions_at_all', false,
        printf('scope1 is 0 and there is no scope 2, against revenue of %g. Blank it if it was not reported', revenue)
    FROM inputs.emissions AS e
    SEMI JOIN (FROM inputs.latest_emissions WHERE scope1 = 0 AND coalesce(scope2, 0) = 0) USING (issuer_id, period_end)
    JOIN revenues USING (issuer_id)
    WHERE revenue >= 1e7 AND allowance IS NULL
)
SELECT
    issuer_id, period_end AS date, field, rule, CASE WHEN excludes THEN 'exclude' ELSE 'warn' END AS severity,
    printf('%s (%s; %s).', what, period_end::VARCHAR, in_words(origin(field, source_file, source_line, other_sources)))
        AS detail
FROM faults
JOIN inputs.emissions USING (row_id)
