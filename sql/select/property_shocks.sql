-- Shocks look ahead, so no year is dropped.
SELECT *, NULL::VARCHAR AS dropped FROM given
