-- A security that has no issuer yet translates nothing.
SELECT *, CASE WHEN identifier IS NULL OR issuer_id IS NULL THEN 'no value' END AS dropped FROM given
