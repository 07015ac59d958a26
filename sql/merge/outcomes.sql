-- `candidates` is the result of a file in select/: every raw row, with the reason for dropping it, if there is one.
SELECT coalesce(dropped, 'kept') AS outcome, count(*) FROM candidates GROUP BY ALL ORDER BY ALL
