-- The rows that stay, each with the number of rows that share its key. Only shared keys need merging.
CREATE TABLE known AS
SELECT {key}, {values}, source_file, source_line, {published} AS published, count(*) OVER (PARTITION BY {key}) AS sharing
FROM candidates
WHERE dropped IS NULL;

DROP TABLE candidates
