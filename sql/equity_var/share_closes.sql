-- Each share position follows its own security's series. Without one, it takes its issuer's, and only then a parent's.
CREATE VIEW held_series AS
SELECT h.portfolio, h.issuer_id, h.exposure, l.security_id, l.is_main
FROM inputs.holdings AS h
JOIN inputs.listings AS l USING (issuer_id)
WHERE h.asset_class = 'equity'
QUALIFY row_number() OVER (
    PARTITION BY h.portfolio, h.position_id
    ORDER BY l.security_id = h.security_id DESC, l.priced_id = h.issuer_id DESC, l.is_main DESC, l.security_id
) = 1;

-- An issuer is screened on one of its held series, the leading one.
CREATE TABLE leading_series AS
SELECT issuer_id, security_id, is_main
FROM held_series
QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY is_main DESC, security_id) = 1;

CREATE VIEW share_closes AS
FROM inputs.closes SEMI JOIN (FROM leading_series WHERE is_main) USING (issuer_id)
UNION ALL
SELECT * EXCLUDE (security_id) FROM inputs.other_closes SEMI JOIN leading_series USING (issuer_id, security_id)
