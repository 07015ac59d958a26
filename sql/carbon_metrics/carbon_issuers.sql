WITH spoiled AS (
    SELECT issuer_id, list(spoils) AS figures FROM reasons GROUP BY issuer_id
),
screened AS (
    SELECT
        issuer_id,
        CASE WHEN NOT list_has_any(spoilt, ['emissions']) THEN scope1 + coalesce(scope2, 0) END AS scopes_1_2,
        CASE WHEN NOT list_has_any(spoilt, ['scope3']) THEN scopes_1_2 + scope3 END AS scopes_1_2_3,
        CASE
            WHEN is_financial THEN book_value
            WHEN NOT list_has_any(spoilt, ['amounts', 'enterprise_value'])
                THEN coalesce(i.enterprise_value, equity_value + short_term_debt + long_term_debt + other_equity) * to_study
        END AS enterprise_value,
        CASE WHEN NOT list_has_any(spoilt, ['amounts', 'revenue']) THEN i.revenue * to_study END AS revenue,
        kind <> 'sovereign' AND NOT is_financial AND sector IS NOT NULL AS is_company,
        basis, book_value
    FROM (SELECT issuers.*, coalesce(figures, []) AS spoilt FROM issuers LEFT JOIN spoiled USING (issuer_id)) AS i
    LEFT JOIN book_values USING (issuer_id)
)
SELECT
    screened.* EXCLUDE (basis, book_value),
    CASE WHEN is_company AND enterprise_value IS NOT NULL THEN 'enterprise_value' ELSE basis END AS value_basis,
    CASE WHEN value_basis = 'enterprise_value' THEN enterprise_value ELSE book_value END AS attribution_value
FROM screened
