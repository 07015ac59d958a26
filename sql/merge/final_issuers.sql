-- An identifier may lead to another, as an ISIN to an LEI and that to a customer number.
SELECT m.* REPLACE (coalesce(c.issuer_id, m.issuer_id) AS issuer_id)
FROM merged AS m
LEFT JOIN (SELECT child, arg_max(parent, depth) AS issuer_id FROM chains GROUP BY child) AS c ON c.child = m.identifier
ORDER BY m.row_id
