SELECT *, sum(probability) OVER (PARTITION BY kind, from_grade) AS row_sum FROM inputs.migration
