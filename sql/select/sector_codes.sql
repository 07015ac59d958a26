SELECT *, CASE WHEN name IS NULL OR nace IS NULL THEN 'no value' END AS dropped FROM given
