version: 2
as_of: 2025-12-31
currency: EUR
inputs:
  positions: {path: loans.csv, columns: {term_years: maturity_years}}
  issuers: loans.csv
  credit_ratings: loans.csv
  pd_shocks: shocks.csv
models:
  stress: {lgd_rule: fixed}
