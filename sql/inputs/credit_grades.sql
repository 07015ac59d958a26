WITH spellings AS (
    SELECT agency, agency_of(regexp_replace(lower(agency), '[^\pL\pN]', '', 'g')) AS known_as
    FROM (SELECT DISTINCT agency FROM inputs.credit_ratings)
),
latest AS (
    SELECT *, notch_rank(grade, notch) AS rank
    FROM inputs.credit_ratings
    LEFT JOIN spellings USING (agency)
    WHERE grade IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id, known_as ORDER BY date DESC NULLS LAST, rank DESC, row_id) = 1
),
-- An agency whose latest word is NR has withdrawn its rating. The worse of two is also the second best.
graded AS (
    SELECT
        issuer_id, grade, notch, count(*) OVER issuer AS agencies, list(row_id) OVER issuer AS row_ids,
        -- Of ratings that agree, the newest shows how old the grade is.
        first(date) OVER alike AS rated_on, first(row_id) OVER alike AS deciding_row
    FROM latest
    WHERE rank IS NOT NULL
    WINDOW issuer AS (PARTITION BY issuer_id), alike AS (PARTITION BY issuer_id, rank ORDER BY date DESC, row_id)
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY rank, date DESC, row_id) = least(agencies, 2)
),
of_borrowers AS (
    SELECT issuer_id, pd, date, row_id
    FROM inputs.credit_ratings
    WHERE pd IS NOT NULL AND position_id IS NULL
    QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY date DESC NULLS LAST, pd DESC, row_id) = 1
),
-- A facility's PD is its own, so the mean replaces a grade only where none of the borrower's debt relies on the grade.
graded_debts AS (
    SELECT issuer_id, count(*) AS debts FROM inputs.holdings SEMI JOIN graded USING (issuer_id)
    WHERE asset_class <> 'equity'
    GROUP BY issuer_id
),
-- The models set a defaulted position apart, so its PD of 1 must not raise that of the borrower's others.
of_facilities AS (
    SELECT
        issuer_id,
        CASE
            WHEN min(pd) = max(pd) THEN min(pd)
            ELSE coalesce(
                fsum(pd * weight) FILTER (performs) / nullif(fsum(weight) FILTER (performs), 0),
                favg(pd) FILTER (performs), favg(pd) FILTER (pd < 1), 1
            )
        END AS mean_pd,
        max(date) AS date,
        arg_max(row_id, (coalesce(date, DATE '0001-01-01'), row_id)) AS row_id
    FROM facility_ratings
    ANTI JOIN of_borrowers USING (issuer_id)
    LEFT JOIN graded_debts USING (issuer_id)
    GROUP BY issuer_id
    HAVING count(portfolio) >= coalesce(min(debts), 0)
),
own AS (FROM of_borrowers UNION ALL FROM of_facilities)
SELECT
    issuer_id, grade, notch, coalesce(agencies, 0) AS agencies, own.pd AS own_pd,
    CASE WHEN own.pd IS NULL THEN rated_on ELSE own.date END AS date,
    coalesce(own.row_id, graded.deciding_row) AS deciding_row,
    list_append(row_ids, own.row_id) AS cited
FROM graded
FULL JOIN own USING (issuer_id)
