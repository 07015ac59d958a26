-- The clues of one input, in `clues`, that change a figure of this study. `used` has the input's rows that count.
WITH loans AS (
    -- A property or a schedule that gives no currency is in its loan's.
    SELECT CASE count(DISTINCT coalesce(currency, $currency))
        WHEN 1 THEN min(coalesce(currency, $currency)) WHEN 0 THEN NULL ELSE 'their loans'' currency'
    END AS loans_currency
    FROM inputs.positions
    WHERE $name IN ('properties', 'schedules')
),
own AS (
    SELECT
        c.*, u.stated_currency, u.months_taken,
        TRY_CAST(meaning AS DATE) AS day,
        CASE WHEN $name IN ('financials', 'prices', 'issuers') THEN i.currency END AS issuers_currency,
        coalesce(stated_currency, issuers_currency, (FROM loans), $currency) AS currency_taken,
        CASE holds
            WHEN 'period_start' THEN round((first_day - day) / 30.4375)
            WHEN 'period_months' THEN TRY_CAST(meaning AS INTEGER)
        END AS months
    FROM clues AS c
    LEFT JOIN used AS u ON u.issuer_id = c.issuer_id AND (used_on IS NULL OR used_on = c.first_day)
    LEFT JOIN inputs.issuers AS i ON i.issuer_id = c.issuer_id
    WHERE holds NOT IN ('name', 'likely_name', 'isin') AND (c.issuer_id IS NULL OR u.issuer_id IS NOT NULL)
),
-- Files that are a few days apart are two systems' extracts of one date.
several_dates AS (
    SELECT header, portfolio
    FROM own
    WHERE holds IN ('reporting_date', 'single_date')
    GROUP BY ALL
    HAVING min(day) <= $as_of AND max(day) <= $as_of + 400
        AND max(day) - min(day) > CASE WHEN bool_or(holds = 'reporting_date') THEN 0 ELSE 20 END
),
-- Dates of ratings lie mostly in the past, where maturities and next reviews do not.
past_dates AS (
    SELECT header FROM own WHERE holds = 'date' GROUP BY ALL HAVING min(day) <= $as_of AND max(day) <= $as_of + 400
),
tapes AS (
    SELECT DISTINCT source_file FROM inputs.positions WHERE currency IS NOT NULL AND $name <> 'positions'
),
doubted AS (
    SELECT * REPLACE (replace(holds, 'single_date', 'reporting_date') AS holds)
    FROM own
    WHERE CASE
        WHEN holds LIKE 'currency%' THEN NOT contains(meaning, currency_taken)
            -- A loan tape may serve as other inputs too, and its currency is that of its loans.
            AND ($name = 'positions' OR source_file NOT IN (FROM tapes))
        WHEN holds IN ('stage', 'defaulted', 'days_past_due', 'lgd', 'undrawn', 'maturity', 'term_years') THEN
            EXISTS (FROM inputs.credit_book)
        WHEN holds = 'default_grade' THEN issuer_id IN (
            SELECT issuer_id FROM inputs.credit_book GROUP BY issuer_id HAVING NOT bool_or(is_defaulted)
        )
        WHEN holds IN ('reporting_date', 'single_date') THEN (header, portfolio) IN (FROM several_dates)
        WHEN holds IN ('published_on', 'restatement') THEN day > $as_of
        WHEN holds = 'date' THEN (day > $as_of OR $as_of - day > 1095) AND header IN (FROM past_dates)
        WHEN holds LIKE 'period%' THEN months >= 1 AND months <> months_taken
        ELSE true
    END
)
SELECT
    header, holds, sum(row_count)::BIGINT AS row_count,
    list(DISTINCT source_file ORDER BY source_file) AS files,
    list(DISTINCT written ORDER BY written) AS texts,
    list(DISTINCT issuer_id ORDER BY issuer_id) FILTER (issuer_id IS NOT NULL) AS issuers,
    min(struct_pack(source_file, source_line, written, meaning, currency_taken, months_taken)) AS example
FROM doubted
GROUP BY header, holds
ORDER BY header, holds
