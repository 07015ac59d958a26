-- Follows each link of `links` (child, parent) to its end. A chain stops where it meets one of its own members again.
WITH RECURSIVE chains AS (
    SELECT child, parent, [child, parent] AS members, child = parent AS is_circle FROM links
    UNION ALL
    SELECT c.child, l.parent, list_append(c.members, l.parent), list_contains(c.members, l.parent)
    FROM chains AS c
    JOIN links AS l ON l.child = c.parent
    WHERE NOT c.is_circle
)
SELECT child, parent, len(members) - 1 AS depth, members, is_circle FROM chains
