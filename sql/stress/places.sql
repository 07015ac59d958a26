-- Where the companies and the pledged buildings are.
SELECT country, region AS own_region FROM inputs.profiles WHERE kind <> 'household'
UNION
SELECT country, NULL FROM inputs.pledged_properties WHERE emissions IS NOT NULL
ORDER BY ALL
