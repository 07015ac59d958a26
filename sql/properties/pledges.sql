-- Each row of `pledges` gets an identifier, and its amounts in the study's currency.
SELECT
    row_index,
    coalesce(property_id, '#' || row_id) AS property_id,
    coalesce(p.currency, loan_currency, $currency) AS currency,
    value * to_study AS value,
    origination_value * to_study AS origination_value
FROM pledges AS p
LEFT JOIN inputs.fx_rates AS fx ON fx.currency = coalesce(p.currency, loan_currency, $currency)
