-- Long positions of non-financial companies, and loans with property. A flag is null where nothing tells.
-- `kind` is corporate by default, so where none is given, the code tells a bank, an insurer or a government.
WITH no_companies AS (
    SELECT issuer_id FROM inputs.profiles
    ANTI JOIN (SELECT issuer_id FROM inputs.issuers WHERE kind IS NOT NULL) USING (issuer_id)
    WHERE regexp_matches(nace, '^(K64\.[19]|K65|K66|O)') AND accounts_of = issuer_id
),
book AS (
    SELECT *, kind = 'corporate' AND issuer_id NOT IN (FROM no_companies) AS is_company
    FROM financed_positions
    WHERE list_contains($portfolios, portfolio)
),
sites AS (
    SELECT issuer_id, position_id, coalesce(hazard, 'water') AS hazard, d.damage
    FROM inputs.sites JOIN site_damage AS d USING (row_id)
),
damages AS (
    SELECT portfolio, position_id, hazard, damage FROM inputs.property_damage
    UNION ALL
    SELECT portfolio, h.position_id, hazard, damage
    FROM (SELECT issuer_id, hazard, max(damage) AS damage FROM sites GROUP BY ALL)
    JOIN inputs.holdings AS h USING (issuer_id)
    UNION ALL
    SELECT portfolio, position_id, hazard, damage FROM sites JOIN inputs.holdings AS h USING (position_id)
    -- A guarantor's site secures the position, unless its owner has a position of that name itself.
    QUALIFY NOT bool_or(h.issuer_id = sites.issuer_id) OVER (PARTITION BY position_id, sites.issuer_id)
),
hazards AS (
    SELECT
        portfolio, position_id,
        max(damage) >= $least_damage AS is_subject,
        max(damage) FILTER (hazard = 'water') >= $least_damage AS is_subject_to_water,
        max(damage) FILTER (hazard = 'wind') >= $least_damage AS is_subject_to_wind,
        max(damage) FILTER (hazard = 'temperature') >= $least_damage AS is_subject_to_temperature,
        max(damage) FILTER (hazard = 'solid_mass') >= $least_damage AS is_subject_to_solid_mass
    FROM damages
    GROUP BY portfolio, position_id
),
codes AS (
    SELECT issuer_id, coalesce(options, p.nace_2_1) AS nace_2_1
    FROM inputs.profiles AS p
    LEFT JOIN undecided_codes AS u ON u.nace = p.nace AND u.nace_2_1 IS NOT DISTINCT FROM p.nace_2_1
),
parts AS (
    SELECT
        b.*, property_id, property_type, epc, energy_kwh_m2, typical_kwh_m2, p.country AS property_country,
        coalesce(loan_share, 1) AS part
    FROM book AS b
    LEFT JOIN inputs.pledged_properties AS p
        ON p.portfolio = b.portfolio AND p.position_id = CASE WHEN asset_class = 'loan' THEN b.position_id END
    WHERE is_company OR property_id IS NOT NULL
)
SELECT
    portfolio, position_id, property_id, issuer_id, property_type, epc, life_years, life_band,
    hazards.* EXCLUDE (portfolio, position_id),
    is_company,
    CASE WHEN is_company THEN p.nace_2_1 END AS nace_2_1,
    coalesce(property_country, country) AS country,
    list_contains($eu, coalesce(property_country, country)) AS is_in_eu,
    coalesce(energy_kwh_m2, typical_kwh_m2) AS energy_kwh_m2,
    energy_kwh_m2 IS NULL AND typical_kwh_m2 IS NOT NULL AS is_energy_estimated,
    part * exposure AS balance,
    -- Shares have no stage and no allowance.
    CASE WHEN asset_class = 'equity' THEN coalesce(part * provision, 0) ELSE part * provision END AS provision,
    asset_class <> 'equity' AND stage = 2 AS is_stage_2,
    asset_class <> 'equity' AND (stage = 3 OR defaults.is_defaulted IS NOT NULL) AS is_non_performing,
    part * scope_1_emissions AS scope_1_emissions,
    part * scope_2_emissions AS scope_2_emissions,
    part * scope_3_emissions AS scope_3_emissions,
    part * list_sum([scope_1_emissions, scope_2_emissions, scope_3_emissions]) AS financed_emissions,
    CASE WHEN $has_emissions THEN part * coalesce(reported_exposure, 0) END AS reported_balance
FROM parts
LEFT JOIN codes AS p USING (issuer_id)
LEFT JOIN hazards USING (portfolio, position_id)
LEFT JOIN (SELECT portfolio, position_id, is_defaulted FROM inputs.credit_book WHERE is_defaulted) AS defaults
    USING (portfolio, position_id)
