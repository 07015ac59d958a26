WITH priced AS (
    SELECT
        *,
        grade_rank(grade) AS rank,
        notch_step(grade, notch) AS step,
        coalesce(own_pd >= 1, grade = 'D') AS is_defaulted,
        CASE
            WHEN own_pd IS NOT NULL THEN 'own'
            WHEN notch_pd IS NOT NULL THEN 'listed_notch'
            WHEN step <> 0 THEN 'notch'
            ELSE 'grade'
        END AS pd_source,
        CASE
            WHEN is_defaulted THEN 1
            WHEN pd_source = 'own' THEN least(greatest(own_pd, $least_pd), $most_pd)
            WHEN pd_source = 'listed_notch' THEN notch_pd
            -- Any other notch lies a third of the way to the next grade, in the log of the PD.
            WHEN pd_source = 'notch' THEN rising[rank] * (rising[rank + step] / rising[rank]) ** (1 / 3)
            ELSE pds[rank]
        END AS pd
    FROM ratings_taken
    JOIN pd_scales USING (kind)
    LEFT JOIN inputs.notch_pds USING (kind, notch)
),
-- Of grades with equal PDs the worst is taken, both for the start and for the nearest.
placed AS (
    SELECT
        *,
        CASE WHEN pd_source = 'grade' THEN rank ELSE rank_below(pd, rising) END AS start_rank,
        list_transform(rising[:7], lambda one: abs(ln(one / pd))) AS distances
    FROM priced
)
SELECT
    issuer_id, kind, rating_of, pd_source, pd,
    CASE
        WHEN is_defaulted THEN 'D'
        WHEN pd_source = 'own' THEN grade_at(8 - list_position(list_reverse(distances), list_min(distances)))
        ELSE grade
    END AS grade,
    grade_at(start_rank) AS start_grade,
    CASE WHEN pd_source = 'grade' THEN 0 ELSE weight_of_next(pd, rising, start_rank) END AS worse_weight,
    -- Below the best grade, or where the matrix's PDs do not rise, the mixture cannot have the PD.
    pd_source = 'own' AND kind <> 'household'
        AND abs((1 - worse_weight) * pds[start_rank] + worse_weight * pds[start_rank + 1] - pd) > 1e-9 AS is_off_scale,
    own_pd < 1 AND own_pd <> pd AS is_held
FROM placed
