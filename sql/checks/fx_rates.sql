SELECT *, $as_of - date AS age_days FROM inputs.fx_rates
