-- The balance sheets. A row with income items or totals alone is none, but a wholly blank row is.
SELECT
    issuer_id, period_end, short_term_debt, long_term_debt, total_assets, shares, market_cap,
    row_id, source_file, source_line
FROM inputs.financials
WHERE coalesce(short_term_debt, long_term_debt, shares, market_cap) IS NOT NULL
    OR coalesce(revenue, ebitda, enterprise_value, total_assets, total_equity, preferred_equity, minority_interest,
        gdp_ppp) IS NULL
