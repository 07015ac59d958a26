-- A row without an id is a position of its own. It is numbered by its content, so the file's order cannot matter.
SELECT
    * REPLACE (
        coalesce(position_id, printf('#%07d', row_number() OVER (
            PARTITION BY portfolio, position_id IS NULL
            ORDER BY issuer_id, asset_class, exposure, currency, maturity, coupon, amortization, lgd, spread_duration,
                source_file, source_line
        ))) AS position_id
    ),
    NULL::VARCHAR AS dropped
FROM raw.positions
