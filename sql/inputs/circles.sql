-- Each circle among `chains` once, with the file and line of each of its links.
SELECT c.members, list(printf('%s, line %d', l.source_file, l.source_line) ORDER BY list_position(c.members, l.child))
FROM chains AS c
JOIN links AS l ON list_contains(c.members, l.child)
WHERE c.is_circle AND c.child = c.parent AND c.child = list_min(c.members)
GROUP BY c.members
ORDER BY c.members
