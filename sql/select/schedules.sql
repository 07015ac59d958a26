-- Each schedule, held against its position. Its first year stands for the twelve months after the date.
WITH held AS (
    SELECT
        portfolio, position_id, life_years, year(p.maturity) AS last_year, coalesce(p.currency, $currency) AS held_in,
        p.exposure AS drawn, p.exposure + coalesce(p.undrawn, 0) AS credit_limit,
        life_years IS DISTINCT FROM 0 AND h.stage IS DISTINCT FROM 3 AND p.exposure >= 0 AS is_performing
    FROM (FROM inputs.positions SEMI JOIN given USING (portfolio, position_id)) AS p
    JOIN inputs.holdings AS h USING (portfolio, position_id)
    WHERE p.asset_class <> 'equity'
),
-- A row a year, though several sources may give its columns.
years AS (
    SELECT
        portfolio, position_id, "case", year, max(cumulative_pd) AS by_its_end, max(ead) AS amount,
        lag(by_its_end, 1, 0) OVER (one_case ORDER BY year) AS by_its_start,
        min(year) OVER one_case AS starts, max(year) OVER one_case AS ends
    FROM given
    GROUP BY portfolio, position_id, "case", year
    WINDOW one_case AS (PARTITION BY portfolio, position_id, "case")
),
placed AS (
    SELECT
        *,
        CASE
            WHEN starts > year($as_of) THEN starts
            -- At a year's end some systems call the coming twelve months by the year that has just ended.
            WHEN starts = year($as_of) AND NOT coalesce(ends - starts >= ceil(life_years), false) THEN starts
            ELSE year($as_of + 1)
        END AS first_year,
        1 - max(by_its_start) FILTER (year = first_year) OVER one_case AS survival,
        arg_max(amount, year) OVER one_case = 0 AS is_repaid
    FROM years
    LEFT JOIN held USING (portfolio, position_id)
    WINDOW one_case AS (PARTITION BY portfolio, position_id, "case")
),
converted AS (
    SELECT
        g.*, p.* EXCLUDE (portfolio, position_id, "case", year),
        CASE WHEN g.currency <> held_in THEN own.to_study / loans.to_study ELSE 1 END AS rate,
        g.ead * rate AS converted_ead
    FROM given AS g
    JOIN placed AS p ON (p.portfolio, p.position_id, p."case", p.year)
        IS NOT DISTINCT FROM (g.portfolio, g.position_id, g."case", g.year)
    LEFT JOIN inputs.fx_rates AS own ON own.currency = g.currency
    LEFT JOIN inputs.fx_rates AS loans ON loans.currency = held_in
)
SELECT
    * REPLACE (
        converted_ead AS ead,
        coalesce(held_in, currency) AS currency,
        coalesce(pd, round((cumulative_pd - by_its_start) / nullif(survival, 0), 15)) AS pd,
        coalesce(problem, CASE
            WHEN cumulative_pd < by_its_start THEN
                'the cumulative PD is lower than that of the year before.' || chr(10)
                || 'If the column holds each year''s own PD, name it as `pd`.'
            WHEN rate IS NULL THEN
                printf('the schedule is in %s, and its position in %s.', currency, held_in) || chr(10)
                || 'Give it in the position''s currency or the study''s.'
            WHEN NOT coalesce(is_performing, false) THEN NULL
            -- The first year's amount may be a mean over the year, or hold the whole limit and some interest.
            WHEN year = first_year AND credit_limit > 0 AND NOT list_contains($ignored, 'ead')
                AND converted_ead NOT BETWEEN drawn * least(life_years, 1) / 4 AND 2 * credit_limit THEN
                printf('the first `ead` is %.10g, and the position''s balance is %.10g %s.', converted_ead, drawn, held_in)
                || chr(10) || 'If the file is in thousands, set `scale: {ead: 1000}` for this source. If it is in another'
                || ' currency, give it a `currency`. If the amounts are right, set `ignore: [ead]`.'
            WHEN year = ends AND ends < first_year THEN
                printf('the schedule ends in %d, before `as_of`.', ends) || chr(10) || 'Give one of this date.'
            WHEN list_contains($ignored, 'year') THEN NULL
            WHEN year = first_year AND year > year($as_of) + 1 THEN
                printf('the schedule starts in %d, over a year after `as_of`.', year) || chr(10)
                || 'Add its first years, or set `ignore: [year]` to take that year for the twelve months after `as_of`.'
            WHEN year = ends AND ends - first_year + 1.25 < least(life_years, 100)
                AND ends < coalesce(last_year, 9999) AND NOT is_repaid THEN
                printf('the schedule ends in %d, and its position has %.3g years to run.', ends, life_years) || chr(10)
                || 'Add the later years, or leave the schedule out, so that the position takes its own curve. If those'
                || ' years are to cost nothing, set `ignore: [year]` for this source.'
        END) AS problem
    ),
    CASE
        WHEN year < first_year AND (year < ends OR NOT coalesce(is_performing, false)) THEN 'of a past year'
        WHEN year - first_year >= greatest(ceil(life_years), 1) AND life_years IS NOT NULL THEN 'after maturity'
    END AS dropped
FROM converted
