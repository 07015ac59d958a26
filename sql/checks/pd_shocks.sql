SELECT
    *,
    CASE WHEN coalesce(kind, 'probit') = 'probit' THEN shift END AS probit_shift,
    CASE WHEN kind = 'logit' THEN shift END AS logit_shift,
    CASE WHEN kind = 'ratio' THEN shift END AS ratio,
    CASE WHEN kind = 'uplift' THEN shift END AS uplift
FROM inputs.pd_shocks
