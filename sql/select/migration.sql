-- A matrix has no date.
SELECT *, NULL::VARCHAR AS dropped FROM given
