-- The file and line that hold one value of a row, which may have been merged from several.
CREATE MACRO origin(field, source_file, source_line, other_sources) AS coalesce(
    [
        struct_pack(file := other.file, line := other.line)
        FOR other IN from_json(other_sources, '[{"file": "VARCHAR", "line": "BIGINT", "columns": "VARCHAR[]"}]')
        IF list_contains(other."columns", field)
    ][1],
    struct_pack(file := source_file, line := source_line)
);

CREATE MACRO in_words(place) AS printf('%s, line %d', place['file'], place['line'])
