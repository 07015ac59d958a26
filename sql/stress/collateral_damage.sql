-- Each hazard takes its part of what the others leave. A site that is also a property is damaged once.
WITH hits AS (
    SELECT events.scenario, portfolio, position_id, property_id, issuer_id, 1 - product(1 - uninsured_damage) AS damage
    FROM inputs.property_damage AS hit
    JOIN events ON events.spelling = hit.scenario
    GROUP BY ALL
    UNION ALL
    SELECT scenario, portfolio, pledges.position_id, property_id, pledges.issuer_id, damage * (1 - insured)
    FROM results.site_losses AS sites
    JOIN pledges ON pledges.property_id = sites.site_id AND pledges.position_id = sites.position_id
)
SELECT scenario, portfolio, position_id, property_id, issuer_id, max(damage) AS uninsured_damage FROM hits GROUP BY ALL
