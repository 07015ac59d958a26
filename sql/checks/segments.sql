SELECT *, sum(revenue_share) OVER (PARTITION BY issuer_id) AS share_sum FROM inputs.segments
