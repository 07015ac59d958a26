-- Published tables leave a curve blank where a continent has none.
SELECT *, CASE WHEN damage IS NULL THEN 'no value' END AS dropped FROM given
