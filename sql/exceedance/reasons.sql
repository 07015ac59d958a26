-- Every reason for leaving an issuer out, but for those that its calendar gives.
WITH histories AS (
    SELECT
        issuer_id, count(scope1) AS periods, count(allowance) AS allowances, count(scope1 + allowance) AS paired,
        count(DISTINCT period_months) FILTER (scope1 IS NOT NULL) AS lengths
    FROM inputs.emissions
    GROUP BY issuer_id
),
own AS (
    SELECT p.issuer_id, unnest([
        ('unknown_issuer', p.sector IS NULL, 'It is not in `issuers`, or has no sector there.'),
        ('no_emissions', coalesce(periods, 0) = 0, 'No scope 1 emissions had been published.'),
        ('no_period_with_allowance', periods > 0 AND allowances > 0 AND paired = 0,
            'It has allowances, but none for a period with emissions.'),
        ('mixed_periods', lengths > 1,
            'Its periods differ in length, so a long one would look like an exceedance. Keep one length with `where`.'),
        ('defaulted', g.grade = 'D', 'Its credit grade is D, or its own PD is 1.')
    ]::STRUCT(rule VARCHAR, found BOOLEAN, detail VARCHAR)[], recursive := true)
    FROM inputs.profiles AS p
    LEFT JOIN histories USING (issuer_id)
    LEFT JOIN inputs.borrowers AS g USING (issuer_id)
    WHERE p.kind <> 'household'
)
SELECT issuer_id, rule, detail FROM own WHERE found
UNION ALL
SELECT issuer_id, rule, detail FROM faults WHERE excludes
ORDER BY ALL
