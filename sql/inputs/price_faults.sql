-- A fault in `equity_value` spoils close times shares. One in `return` spoils the returns of adj_close, else of close.
-- `security_id` is none for a main series.
WITH all_closes AS (
    FROM inputs.closes UNION ALL BY NAME FROM inputs.other_closes
),
moves AS (
    SELECT
        issuer_id, security_id, date, row_id, close, adj_close, currency, to_study, to_statements,
        row_number() OVER days AS place,
        lag(close) OVER days AS last_close,
        -- In the statements' currency, so that a declared change of currency is no jump.
        close * coalesce(to_statements, 1) / lag(close * coalesce(to_statements, 1)) OVER days AS move,
        adj_close * coalesce(to_statements, 1) / lag(adj_close * coalesce(to_statements, 1)) OVER days AS adj_move,
        shares / lag(shares) OVER days AS share_move
    FROM all_closes
    WINDOW days AS (PARTITION BY issuer_id, security_id ORDER BY date)
),
suspects AS (
    SELECT
        *,
        abs(greatest(move, 1 / move) / 100 - 1) <= 0.2 AS hundredfold,
        abs(greatest(adj_move, 1 / adj_move) / 100 - 1) <= 0.2 AS adj_hundredfold,
        -- Where adj_close takes the market's own move out, any whole ratio shows: seven for one, or one for eight.
        greatest(move / adj_move, adj_move / move) AS ratio,
        list_bool_or([abs(greatest(move, 1 / move) / factor - 1) <= 0.03 FOR factor IN [2, 3, 4, 5, 10, 20]])
            OR coalesce(round(ratio) BETWEEN 2 AND 60 AND abs(ratio / round(ratio) - 1) <= 0.03, false) AS like_split,
        -- A real crash shows in adj_close too. The margin allows for a dividend on the same day.
        abs(move / adj_move - 1) <= 0.2 AS shared,
        abs(move * share_move - 1) <= 0.2 AS cancelled,
        printf('The close moves from %g to %g', last_close, close) AS moved
    FROM moves
    WHERE close <= 0 OR adj_close <= 0 OR to_study IS NULL OR to_statements IS NULL
        OR move NOT BETWEEN 0.55 AND 1.8 OR adj_move NOT BETWEEN 0.55 AND 1.8
        OR move / adj_move NOT BETWEEN 0.72 AND 1.4
),
-- Vendors repeat the last close after a delisting, which would pass for a share with no risk.
flat_runs AS (
    SELECT
        issuer_id, security_id, min(date) AS since, max(date) AS date, max(row_id) AS row_id, count(*) AS days,
        min(close) AS close
    FROM (
        SELECT *, place - row_number() OVER (PARTITION BY issuer_id, security_id ORDER BY date) AS run
        FROM moves
        WHERE close = last_close
    )
    GROUP BY issuer_id, security_id, run
    HAVING days >= 8
),
flat AS (
    SELECT
        f.*,
        f.date = last_date AND days + 1 < all_days AS after_trading,
        printf('As after a delisting or a suspension, the close stands at %g from %s, and still does', close,
            since::VARCHAR) AS what
    FROM flat_runs AS f
    JOIN (SELECT issuer_id, security_id, max(date) AS last_date, count(*) AS all_days FROM all_closes GROUP BY ALL) AS s
        ON s.issuer_id = f.issuer_id AND s.security_id IS NOT DISTINCT FROM f.security_id
    WHERE f.date = last_date OR days >= 20
),
faults AS (
    SELECT
        issuer_id, security_id, date, row_id, unnest(['equity_value', 'return']) AS field, 'flat_price' AS rule,
        CASE WHEN after_trading THEN 'exclude' ELSE 'warn' END AS severity, true AS found, what
    FROM flat
    UNION ALL
    SELECT issuer_id, security_id, date, row_id, unnest([
        ('equity_value', 'non_positive_price', 'exclude', close <= 0, printf('The close is %g', close)),
        ('return', 'non_positive_price', 'exclude', coalesce(adj_close, close) <= 0,
            printf('The price is %g', coalesce(adj_close, close))),
        ('equity_value', 'no_fx_rate', 'exclude', to_statements IS NULL,
            printf('No exchange rate leads from %s to the currency of the statements', currency)),
        ('return', 'no_fx_rate', 'exclude', to_study IS NULL,
            printf('No exchange rate leads from %s to the currency of the study', currency)),
        ('equity_value', 'unit_switch', 'exclude', hundredfold, moved || ', as between pence and pounds'),
        ('return', 'unit_switch', 'exclude', coalesce(adj_hundredfold, hundredfold),
            'The price moves about a hundredfold, as between pence and pounds'),
        ('equity_value', 'split', 'exclude',
            like_split AND NOT coalesce(shared OR cancelled, shared, cancelled, true),
            moved || ', like a split that the share count does not reflect'),
        ('return', 'split', 'exclude', like_split AND shared IS NULL AND cancelled,
            moved || ' in a split, and there is no adj_close'),
        ('equity_value', 'possible_split', 'warn',
            CASE WHEN like_split THEN shared IS NULL AND cancelled IS NULL
                ELSE ratio BETWEEN 1.4 AND 60 AND NOT coalesce(cancelled, false)
            END,
            moved || ', which may be a split'),
        ('return', 'possible_split', 'warn', like_split AND shared IS NULL AND NOT coalesce(cancelled, false),
            moved || ', which may be a split')
    ]::STRUCT(field VARCHAR, rule VARCHAR, severity VARCHAR, found BOOLEAN, what VARCHAR)[], recursive := true)
    FROM suspects
)
SELECT
    f.issuer_id, f.date, field, rule, severity,
    printf('%s on %s (%s).', what, f.date::VARCHAR, in_words(origin('close', source_file, source_line, other_sources)))
        AS detail
FROM faults AS f
JOIN inputs.prices USING (row_id)
WHERE found AND (f.security_id IS NULL OR field = 'return')
QUALIFY row_number() OVER (PARTITION BY f.issuer_id, f.date, field, rule ORDER BY severity, f.security_id) = 1
