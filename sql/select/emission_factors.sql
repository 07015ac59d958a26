-- The factors of the years up to that of the date.
SELECT
    * REPLACE (regexp_replace(scope, '^(?:scope|s)?[ _]*([123])(?:\.0)?$', '\1', 'i') AS scope),
    CASE
        WHEN year > year($as_of) THEN 'dated after as_of'
        WHEN coalesce(per_revenue, per_assets) IS NULL THEN 'no value'
    END AS dropped
FROM given
