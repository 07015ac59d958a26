-- The file and line that hold one value of a row, which may have been merged from several.
CREATE MACRO origin(field, source_file, source_line, other_sources) AS coalesce(
    [
        struct_pack(file := other.file, line := other.line)
        FOR other IN from_json(other_sources, '[{"file": "VARCHAR", "line": "BIGINT", "columns": "VARCHAR[]"}]')
        IF list_contains(other."columns", field)
    ][1],
    struct_pack(file := source_file, line := source_line)
);

CREATE MACRO in_words(place) AS printf('%s, line %d', place['file'], place['line']);

-- A grade's place, from 1 for AAA to 8 for D. NR has none.
CREATE MACRO grade_rank(grade) AS list_position(['AAA', 'AA', 'A', 'BBB', 'BB', 'B', 'CCC', 'D'], grade);

CREATE MACRO grade_at(rank) AS ['AAA', 'AA', 'A', 'BBB', 'BB', 'B', 'CCC', 'D'][rank];

-- Toward the next worse grade: -1 for a plus, and 1 for a minus. CCC- and all below it count as CCC.
CREATE MACRO notch_step(grade, notch) AS
    CASE WHEN notch LIKE '%+' THEN -1 WHEN notch LIKE '%-' AND grade <> 'CCC' THEN 1 ELSE 0 END;

CREATE MACRO notch_rank(grade, notch) AS 3 * grade_rank(grade) + notch_step(grade, notch)
