-- A PD as a mixture of two neighbouring grades: the better one's rank, and the weight of the other.
CREATE OR REPLACE MACRO rank_below(pd, rising) AS greatest(len(list_filter(rising, lambda one: one <= pd)), 1);

CREATE OR REPLACE MACRO weight_of_next(pd, rising, rank) AS
    CASE WHEN pd <= rising[rank] THEN 0 ELSE (pd - rising[rank]) / (rising[rank + 1] - rising[rank]) END
