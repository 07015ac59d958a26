-- The PDs of the grades, by kind of issuer. A notch or a mixture needs PDs that rise with the grade, hence `rising`.
-- Households without a matrix do not migrate, and are graded on the scale of companies.
WITH scales AS (
    SELECT kind, list(probability ORDER BY rank) AS pds, list(highest ORDER BY rank) AS rising
    FROM (
        SELECT *, grade_rank(from_grade) AS rank, max(probability) OVER (PARTITION BY kind ORDER BY rank) AS highest
        FROM inputs.migration_matrices
        WHERE to_grade = 'D'
    )
    GROUP BY kind
)
FROM scales
UNION ALL
SELECT 'household', pds, rising FROM scales WHERE kind = 'corporate' AND 'household' NOT IN (SELECT kind FROM scales)
