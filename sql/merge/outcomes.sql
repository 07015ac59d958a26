-- `candidates` is the result of a file in select/: every raw row, with the reason for dropping it, if there is one.
SELECT
    CASE
        WHEN problem IS NOT NULL AND coalesce(dropped, 'no value') = 'no value' THEN 'unreadable'
        ELSE coalesce(dropped, 'kept')
    END AS outcome,
    count(*)
FROM candidates
GROUP BY ALL
ORDER BY ALL
