CREATE MACRO plain_name(name) AS trim(regexp_replace(lower(strip_accents(replace(name, '.', ''))), '[^\pL\pN]+', ' ', 'g'));

-- A company's name without its legal form and its class of shares.
CREATE MACRO name_words(name) AS list_filter(string_split(plain_name(name), ' '), lambda word: word NOT IN (
    '', 'the', 'and', 'of', 'de', 'inc', 'incorporated', 'corp', 'corporation', 'co', 'cos', 'company', 'companies', 'ltd',
    'limited', 'plc', 'llc', 'lp', 'ag', 'se', 'gmbh', 'kgaa', 'kg', 'sa', 'sas', 'spa', 'nv', 'bv', 'ab', 'asa', 'as', 'oy',
    'oyj', 'holding', 'holdings', 'group', 'class', 'cl', 'ord', 'pref', 'reg', 'adr', 'reit', 'crp', 'hldgs'
));

-- The words that unrelated companies seldom share.
CREATE MACRO telling_words(words) AS list_filter(words, lambda word: len(word) > 1 AND word NOT IN (
    'american', 'bank', 'banco', 'banque', 'british', 'capital', 'china', 'deutsche', 'electric', 'energy', 'energie',
    'finance', 'financial', 'first', 'gas', 'general', 'global', 'industries', 'international', 'national', 'new', 'oil',
    'power', 'resources', 'royal', 'services', 'systems', 'technologies', 'technology', 'trust', 'united'
));

-- Vendors cut long words short, as in INTL FLAV & FRAG.
CREATE MACRO share_a_word(words, others) AS coalesce(list_bool_or(flatten([
    [
        word = other OR (least(len(word), len(other)) >= 4 AND (prefix(word, other) OR prefix(other, word)))
        FOR other IN telling_words(others)
    ]
    FOR word IN telling_words(words)
])), false);

CREATE MACRO initials(words) AS array_to_string([word[1] FOR word IN words], '');

-- IBM, Wabtec for Westinghouse Air Brake Technologies, or LabCorp for Laboratory Corporation.
CREATE MACRO abbreviates(short, name, words) AS
    short IN (initials(words), initials(string_split(plain_name(name), ' ')))
    OR (len(words) >= 3 AND prefix(short, initials(words[:3])))
    OR prefix(short, regexp_replace(replace(plain_name(name), ' crp', ' corp'), '^(...)\S* (...).*', '\1\2'))
