-- The rows that stay, numbered by their key. Only those that share a key need merging.
CREATE TABLE known AS
SELECT dense_rank() OVER (ORDER BY {key}) AS row_id, {key}, {values}, source_file, source_line, {published} AS published
FROM candidates
WHERE dropped IS NULL;

DROP TABLE candidates;

-- `place` is 1 for the first row of each key.
CREATE TABLE shared AS
SELECT *, row_number() OVER (PARTITION BY row_id ORDER BY source_file, source_line) AS place
FROM known
WHERE row_id IN (SELECT row_id FROM known GROUP BY row_id HAVING count(*) > 1)
