-- Differences are relative to the cell, since rounding grows with it.
SELECT
    *,
    CASE WHEN is_sum THEN miss END AS missing_from_parts,
    CASE WHEN is_sum THEN (miss - unplaced) / greatest(abs(value), 1) END AS unexplained,
    CASE WHEN NOT is_sum THEN abs(value - miss) / greatest(abs(value), 1) END AS part_over_whole
FROM results.pillar3_sums
