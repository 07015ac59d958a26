SELECT *, NULL::VARCHAR AS dropped FROM given
