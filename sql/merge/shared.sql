-- The rows whose key another row has too. Only these need merging. `place` is 1 for the first row of each key.
CREATE TABLE shared AS
SELECT
    row_id, {key}, {values}, source_file, source_line, {published} AS published,
    row_number() OVER (PARTITION BY row_id ORDER BY source_file, source_line) AS place
FROM sharing
