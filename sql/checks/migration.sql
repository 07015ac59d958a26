-- The first cell of each row of a matrix carries the row's sum.
SELECT *, CASE WHEN row_id = min(row_id) OVER own THEN round(sum(probability) OVER own, 9) END AS row_sum
FROM inputs.migration
WINDOW own AS (PARTITION BY kind, from_notch)
