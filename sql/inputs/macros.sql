CREATE OR REPLACE MACRO further_places(other_sources) AS
    from_json(other_sources, '[{"file": "VARCHAR", "line": "BIGINT", "columns": "VARCHAR[]"}]');

-- The file and line that hold one value of a row, which may have been merged from several.
CREATE OR REPLACE MACRO origin(field, source_file, source_line, other_sources) AS coalesce(
    [
        struct_pack(file := other.file, line := other.line)
        FOR other IN further_places(other_sources)
        IF list_contains(other."columns", field)
    ][1],
    struct_pack(file := source_file, line := source_line)
);

CREATE OR REPLACE MACRO in_words(place) AS printf('%s, line %d', place['file'], place['line']);

-- What vendors write for a figure that they lack.
CREATE OR REPLACE MACRO is_token(amount) AS amount IN (0, 1, -1, -99, -999, -9999, -99999);

-- A count of months. A year of 52 weeks that ends early in a month belongs to the month before.
CREATE OR REPLACE MACRO month_number(day) AS 12 * year(day - 14) + month(day - 14);

CREATE OR REPLACE MACRO is_near_dollar(currency) AS currency IN ('USD', 'EUR', 'GBP', 'CHF', 'CAD', 'AUD');

-- One name for each usual spelling of a rating agency.
CREATE OR REPLACE MACRO agency_of(letters) AS CASE
    WHEN regexp_matches(letters, '^(standard(and|n)?poor|s(and|n)?p($|global|rating|lt|long|issuer|local|foreign|gr))')
        THEN 's&p'
    WHEN regexp_matches(letters, '^(moody|mdy|mis$)') THEN 'moodys'
    WHEN regexp_matches(letters, '^(fitch|fch$)') THEN 'fitch'
    WHEN regexp_matches(letters, 'dbrs|^dominionbond') THEN 'dbrs'
    WHEN regexp_matches(letters, '^(kbra|kroll)') THEN 'kbra'
    WHEN regexp_matches(letters, '^(eganjones|ejr$)') THEN 'eganjones'
    WHEN regexp_matches(letters, '^(jcr|japancreditrating)') THEN 'jcr'
    WHEN regexp_matches(letters, '^(r(and)?i$|ratingandinvestment|ratinginvestment)') THEN 'r&i'
    WHEN regexp_matches(letters, '^(scope|ambest)') THEN letters[:5]
    ELSE letters
END;

-- A grade's place, from 1 for AAA to 8 for D. NR has none.
CREATE OR REPLACE MACRO grade_rank(grade) AS list_position(['AAA', 'AA', 'A', 'BBB', 'BB', 'B', 'CCC', 'D'], grade);

CREATE OR REPLACE MACRO grade_at(rank) AS ['AAA', 'AA', 'A', 'BBB', 'BB', 'B', 'CCC', 'D'][rank];

-- Toward the next worse grade: -1 for a plus, and 1 for a minus. CCC- and all below it count as CCC.
CREATE OR REPLACE MACRO notch_step(grade, notch) AS
    CASE WHEN notch LIKE '%+' THEN -1 WHEN notch LIKE '%-' AND grade <> 'CCC' THEN 1 ELSE 0 END;

CREATE OR REPLACE MACRO notch_rank(grade, notch) AS
    3 * grade_rank(grade) + notch_step(grade, notch) + coalesce(list_position(['CCC-', 'CC', 'C'], notch), 0) / 4;

-- East Asian keyboards type letters and digits at full width.
CREATE OR REPLACE MACRO narrowed(id) AS if(strlen(id) = length(id), id, translate(
    id, '０１２３４５６７８９ａｂｃｄｅｆｇｈｉｊｋｌｍｎｏｐｑｒｓｔｕｖｗｘｙｚ－．＿', '0123456789abcdefghijklmnopqrstuvwxyz-._'
));

-- An identifier without its case, accents or leading zeros, and with `mark` for its punctuation. C-001 is C1.
CREATE OR REPLACE MACRO folded_id(id, mark) AS trim(regexp_replace(
    regexp_replace(narrowed(lower(strip_accents(if(suffix(id, '.0'), id[:-3], id)))), '[^\pL\pM\pN]+', mark, 'g'),
    '(^|\pL) ?0*(\d)|(\d) (\pL)', '\1\2\3\4', 'g'
));

-- The same with no punctuation, and with Mueller as Muller.
CREATE OR REPLACE MACRO bare_id(id) AS regexp_replace(replace(folded_id(id, ''), 'ß', 'ss'), '([aou])e', '\1', 'g');

-- 5560360793 has lost the hyphen of 556036-0793. But 10-11 is not 101-1, a short ticker such as MS.N is not MSN, and
-- BAE is not BA.
CREATE OR REPLACE MACRO is_near_miss(one, other) AS bare_id(one) = bare_id(other) AND (
    folded_id(one, ' ') = folded_id(other, ' ')
    OR regexp_matches(lower(one || other), '[äöüß]')
    OR (
        folded_id(one, '') = folded_id(other, '') AND length(folded_id(one, '')) > 4
        AND NOT (folded_id(one, ' ') LIKE '% %' AND folded_id(other, ' ') LIKE '% %')
    )
);
