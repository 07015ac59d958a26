-- The cells of `candidates` that only stand for a figure that is not known, by the row's `place`.
-- The flow is revenue or scope 1, and the stocks are the amounts that can never be 0 or 1.
WITH doubted AS (
    SELECT DISTINCT issuer_id
    FROM candidates
    WHERE dropped IS NULL AND list_bool_or([is_token(amount) FOR amount IN [{watched}]])
),
cells AS (
    UNPIVOT (FROM candidates SEMI JOIN doubted USING (issuer_id) WHERE dropped IS NULL AND problem IS NULL)
    ON {amounts} INTO NAME field VALUE amount
),
histories AS (
    SELECT
        issuer_id, field,
        max(period_end) AS last_end,
        max(period_end) FILTER (amount > 1) AS real_end,
        max_by(amount, period_end, 3) FILTER (amount > 1) AS last_real,
        min(period_end) FILTER (amount = 0) AS first_zero,
        count(DISTINCT period_end) > 1.5 * count(DISTINCT year(period_end)) AS is_within_years
    FROM cells
    GROUP BY ALL
),
-- A fall to nothing is real for a plant that was winding down or idles at times, and once it has lasted for years.
-- Emissions under allowances are verified, so their zeros are real too. And an old year is not still to be reported.
fallen AS (
    SELECT place, field
    FROM cells
    JOIN histories USING (issuer_id, field)
    WHERE field IN ('{flow}', 'scope3') AND is_token(amount) AND period_end >= real_end
        AND last_real[1] >= greatest($least_real, list_max(last_real) / 3) AND last_end - real_end <= 740
        AND NOT coalesce(is_within_years AND first_zero < real_end, false)
        AND issuer_id NOT IN (SELECT issuer_id FROM cells WHERE field = 'allowance') AND $as_of - last_end <= 1500
        AND (SELECT count(DISTINCT issuer_id) FILTER (field = 'allowance') <= 0.5 * count(DISTINCT issuer_id) FROM cells)
),
plain AS (
    FROM fallen
    UNION
    SELECT place, field FROM cells WHERE list_contains($stocks::VARCHAR[], field) AND is_token(amount)
    UNION
    SELECT place, field FROM cells WHERE field = 'revenue' AND amount = 1
        AND place IN (SELECT place FROM cells WHERE amount >= $least_real)
),
-- Where scope 1 is not reported, neither are the zeros beside it. Nor are those of a statement with nothing else.
unreported AS (
    SELECT place FROM fallen WHERE field = 'scope1'
    UNION
    SELECT place FROM cells SEMI JOIN plain USING (place) GROUP BY place HAVING bool_and(is_token(amount))
)
SELECT
    place, issuer_id, period_end, source_file, source_line,
    list(field ORDER BY field) FILTER (is_left_out) AS fields,
    list(printf('`%s` is %g', field, amount) ORDER BY field) FILTER (is_left_out) AS cells,
    bool_and(is_left_out) AS is_whole_row
FROM (
    SELECT *, is_token(amount) AND (place IN (FROM unreported) OR (place, field) IN (FROM plain)) AS is_left_out
    FROM cells
)
GROUP BY ALL
HAVING bool_or(is_left_out)
ORDER BY issuer_id, period_end, place
