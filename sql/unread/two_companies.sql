-- The identifiers that seem to stand for two companies, by the names and the ISINs beside them in `signs`.
WITH current_signs AS (
    -- A name that gave way to another is the same company's old one.
    SELECT
        *, source_file || chr(10) || header AS origin,
        struct_pack(file := source_file, line := source_line, header, written, input) AS place
    FROM signs
    QUALIFY coalesce(last_day >= max(first_day) OVER (PARTITION BY source_file, header, identifier), true)
),
names AS (
    SELECT *, name_words(written) AS words, array_to_string(words, '') AS letters
    FROM current_signs
    WHERE holds <> 'isin' AND identifier IN (
        SELECT identifier FROM current_signs WHERE holds <> 'isin' GROUP BY ALL HAVING min(written) <> max(written)
    )
    -- Of names that begin alike, such as those of an issuer's bonds, one will do.
    QUALIFY row_number() OVER (PARTITION BY origin, identifier, words[1] ORDER BY source_line) = 1
        AND dense_rank() OVER (PARTITION BY origin, identifier ORDER BY words[1]) <= 10
),
pairs AS (
    SELECT
        a.identifier, a.issuer_id, a.origin, b.origin AS other_origin, a.holds = 'name' AND b.holds = 'name' AS are_names,
        [a.place, b.place] AS places,
        NOT (
            share_a_word(a.words, b.words)
            OR prefix(a.letters, b.letters) OR prefix(b.letters, a.letters)
            OR abbreviates(a.words[1], b.written, b.words) OR abbreviates(b.words[1], a.written, a.words)
            OR jaro_similarity(a.letters, b.letters) >= 0.9
        ) AS are_unlike,
        a.source_file <> b.source_file AND (a.letters[:4] = b.letters[:4] OR lower(a.identifier) IN (a.letters, b.letters))
            AS may_be_renamed
    FROM names AS a
    JOIN names AS b ON b.identifier = a.identifier AND (a.origin, a.source_line) < (b.origin, b.source_line)
    WHERE a.letters <> '' AND b.letters <> '' AND (
        a.origin = b.origin
        -- A company may have been renamed since an old row of another file.
        OR (a.source_file <> b.source_file AND coalesce($as_of - least(a.last_day, b.last_day) <= 1095, true))
    )
),
-- Columns that disagree on most issuers hold something else, such as the names of plants, or another script.
shared AS (
    SELECT a.origin, b.origin AS other_origin, count(DISTINCT identifier) AS identifiers
    FROM (SELECT origin, identifier, sum(row_count) AS row_count FROM current_signs GROUP BY ALL) AS a
    JOIN (SELECT DISTINCT origin, identifier FROM current_signs) AS b USING (identifier)
    WHERE (a.origin < b.origin OR (a.origin = b.origin AND row_count > 1))
        AND a.origin IN (SELECT origin FROM pairs WHERE are_unlike)
    GROUP BY ALL
),
unlike_names AS (
    SELECT identifier, issuer_id, places
    FROM pairs
    JOIN shared USING (origin, other_origin)
    -- Two vendors' lists of hundreds of companies always differ on a few that have shortened their names.
    WHERE are_unlike AND NOT (may_be_renamed AND identifiers >= 100)
    QUALIFY count(DISTINCT identifier) OVER (PARTITION BY origin, other_origin) <= identifiers / 2
        OR (identifiers < 5 AND (are_names OR origin = other_origin))
),
-- Depositary receipts, and shares of one name, are one company's. XS and EU are no countries.
unlike_isins AS (
    SELECT
        identifier, issuer_id,
        [arg_min(place, written), arg_max(place, written)] AS places
    FROM current_signs
    WHERE holds = 'isin' AND written[:2] NOT IN ('XS', 'EU') AND identifier NOT IN (
        SELECT identifier
        FROM current_signs
        WHERE holds <> 'isin' AND identifier IS NOT NULL
            AND (source_file, identifier) IN (SELECT source_file, identifier FROM current_signs WHERE holds = 'isin')
        GROUP BY identifier
        HAVING bool_or(regexp_matches(written, '(?i)\b(ADR|ADS|GDR|CDI|SDR)s?\b'))
            OR (sum(row_count) > 1 AND count(DISTINCT regexp_replace(lower(written), '\PL', '', 'g')) = 1)
    )
    GROUP BY identifier, issuer_id
    HAVING min(written[:2]) <> max(written[:2])
)
-- A row for each pair of inputs that disagree.
SELECT identifier, issuer_id, 'names' AS kind, min(places) AS places
FROM unlike_names
GROUP BY identifier, issuer_id, places[1].input, places[2].input
UNION ALL
SELECT identifier, issuer_id, 'isins', places FROM unlike_isins ANTI JOIN unlike_names USING (identifier)
ORDER BY ALL
