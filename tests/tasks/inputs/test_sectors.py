"""NACE codes and countries, and the settings that name sectors."""

import pytest

from climrisk.classifications.countries import country_code
from climrisk.classifications.data_files import read_rows
from climrisk.classifications.nace import codes_by_digits, lies_within, to_rev_2, to_rev_2_1
from climrisk.classifications.nace_spellings import Codes, parse_nace, table_revision, written_codes
from climrisk.classifications.names import name_key
from climrisk.classifications.regions import region_key
from climrisk.classifications.sectors import Classifier, SectorMatcher
from climrisk.errors import InputError
from climrisk.models.equity_var import Segments
from climrisk.tasks.cerm.factors_and_groups import distinct_regions
from support.credit_books import CERM, column, loans, notes, run_tape

SPELLINGS = {
    **dict.fromkeys(("D35.11", "3511", "35,11", "35110", "35.11Z", "d 35.11", "NACE 35.11"), "D35.11"),
    **dict.fromkeys(("Production of electricity (35.11)", "35.11 - Production of electricity"), "D35.11"),
    "D": "D",
    "35": "D35",
    "D.35.1": "D35.1",
    "351": "D35.1",
    "D - Electricity": "D",
    "C10-C12": "C",
    "5.1": "B05.1",
    "510": "B05.10",
    "0510": "B05.10",
    "6": "B06",
    "620": "J62.0",
    "B620": "B06.20",
    "L64.19": "K64.19",
    "L": "L",
    **dict.fromkeys(("35.109999999999999", "35,110001", "36. D35.11 - Power", "35.12 (Rev. 2.1)"), "D35.11"),
    **dict.fromkeys(("5.0999999999999996", "4 B.05.1 Coal"), "B05.1"),
    **dict.fromkeys(("3500", "35.00", "35000"), "D35"),
    "G46.81": "G46.71",
    **dict.fromkeys(("35.19", "1311", "2911", "5101", "35.7", "B-E")),
    **dict.fromkeys(("04", "W", "Energy", "3M", "B shares", "E-commerce", "Alphabet (A)", "05-12", "")),
}


@pytest.mark.parametrize(("text", "code"), SPELLINGS.items())
def test_spellings(text, code):
    assert parse_nace(text) == code


def test_revision_2_1_is_turned_into_revision_2(shared_data):
    assert [parse_nace(text, 2.1) for text in ("L", "M", "K", "L64.19", "35.12")] == ["K", "L", "J", "K64.19", "D35.11"]
    targets = {}
    for line in (shared_data / "reference" / "nace_2.1_to_2.tsv").read_text().splitlines()[1:]:
        cells = [cell.strip('"') for cell in line.split("\t")]
        if len(cells) > 3 and cells[0][:1].isdigit() and cells[3]:
            targets.setdefault(cells[0], []).append(parse_nace(cells[3]))
    assert len(targets) > 1000
    for code, eurostats in targets.items():
        assert any(lies_within(one, parse_nace(code, 2.1)) for one in eurostats), code


def test_the_built_in_tables_hold_valid_codes_and_each_name_once():
    names = read_rows("sector_names.csv")
    assert all(written_codes(row["nace"])[1] == (row["nace"][:6],) for row in names + read_rows("naics.csv"))
    assert len({name_key(row["name"]) for row in names}) == len(names)


def test_revision_2_is_turned_into_revision_2_1_as_far_as_the_table_decides(shared_data):
    successors = {}
    for line in (shared_data / "reference" / "nace_2.1_to_2.tsv").read_text().splitlines()[1:]:
        new, level, _, old, *_ = (cell.strip('"') for cell in line.split("\t"))
        if level == "4" and old:
            successors.setdefault(parse_nace(old), []).append(new)
    assert len(successors) == 615
    for old, new in successors.items():
        found = to_rev_2_1(old)
        assert found[1:] == new[0] if len(new) == 1 else found is None or any(one.startswith(found[1:]) for one in new)
    given = ("D35.11", "D35.12", "L68.20", "L", "K64", "J", "J62", "G45.11", "G45", "F41.10", "C")
    expected = ["D35.1", "D35.13", "M68.20", "M", "L64", None, "K62", "G", None, "M68.12", "C"]
    assert list(map(to_rev_2_1, given)) == expected
    assert all(map(to_rev_2, codes_by_digits(2.1).values()))


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        *((text, ("C10", "C11", "C12")) for text in ("C10-C12", "10-12", "C10_C12", "C10-12 Food and drink")),
        *(
            (text, ("C10", "C11", "C12"))
            for text in ("C10 to C12", "10 bis 12", "C10, C11 and C12 Food", "C10/C11+C12")
        ),
        *((text, ("C10", "C11", "C12", "C23")) for text in ("C10-C12 & C23", "C23, C10 to C12", "C10-12 and C23 Made")),
        *((text, ()) for text in ("C23 (excl. C23.5)", "C - Manufacturing (excl. C19)", "R&D", "N/A")),
        *((text, ("C19", "C20")) for text in ("19, 20", "19/20", "C19+20", "19 & 20", "Oil, chemicals (C19-C20)")),
        *((text, ("D", "E")) for text in ("D - E", "D, E", "D+E", "D and E")),
        ("19,20", ("C19.20",)),
        ("23.51.Z", ("C23.51",)),
        ("C24.10-24.30", ()),
        ("C12 to C10", ()),
        ("E37-E39", ("E37", "E38", "E39")),
        ("24.1\u201324.3", ("C24.1", "C24.2", "C24.3")),
        ("O-Q", ("O", "P", "Q")),
        ("C10_12", ("C10.12",)),
        ("35-11", ("D35.11",)),
    ],
)
def test_a_span_is_its_members(text, codes):
    assert written_codes(text) == (2, codes)


@pytest.mark.parametrize(
    ("texts", "given", "expected"),
    [
        (["L", "M68.20"], None, 2.1),
        (["L", "46.81"], None, 2.1),
        (["L", "K - Financial and insurance activities"], None, 2),
        (["L", "45.11", "4100", "7020"], None, 2),
        (["L", "C"], 2.1, 2.1),
        (["C19", "35.12"], None, None),
        (["L", "K64", "M68"], 2, 2),
        (["L", "C"], None, "Nothing shows which is meant"),
        (["L", "K64", "M68"], None, "only Rev. 2 has K64; only Rev. 2.1 has M68"),
        (["L", "M68"], 2, "The study has `nace_revision: 2`, but only Rev. 2.1 has M68"),
    ],
)
def test_a_tables_codes_tell_its_revision(texts, given, expected):
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            table_revision(texts, given, None, "issuers")
    else:
        assert table_revision(texts, given, None, "issuers") == expected


def test_a_code_is_as_fine_as_the_data_allow():
    classify = Classifier([], [], {"Our Power": Codes("D35.11", "D35.11")}).classify
    assert classify(None, "Steel", "Materials") == ("C24.10", "C24.10", "name")
    assert classify("D", "Electric Utilities", "Utilities") == ("D35.1", "D35", "code")
    assert classify("K64", None, "Utilities") == ("K64", "L64", "code")
    assert classify(None, None, "221112") == classify(None, "our power", "Energy") == ("D35.11", "D35.11", "code")
    assert classify("35.11", "Renewable Electricity", None) == ("D35.11", "D35.12", "code")
    assert classify("35.11 (Rev. 2.1)", "Renewable Electricity", None) == ("D35.11", "D35.11", "code")
    assert classify(None, None, "Mining and Quarrying") == ("B", "B", "code")
    assert classify("n.k.", None, "Widgets") == (None, None, None)


def test_entries_are_matched_in_their_own_system():
    of_2_1, of_2 = SectorMatcher(["35.11", "35.12", "D", "L"], 2.1), SectorMatcher(["35.11", "35.12", "L"])
    issuers = [("D35.11", "D35.11"), ("D35.11", "D35.12"), ("D35.11", None), ("K64", None), ("L68", "M68")]
    assert [of_2_1.longest(None, None, *codes) for codes in issuers] == ["35.11", "35.12", "D", "L", None]
    assert [of_2.longest(None, None, *codes) for codes in issuers] == ["35.11", "35.11", "35.11", None, "L"]
    spans = SectorMatcher(["C10-C12", "C11", "C", "C10-C18"])
    assert spans.matches(None, None, "C11.01") == ["C", "C10-C18", "C10-C12", "C11"]
    assert spans.matches(None, "10-12", "C") == ["C", "C10-C18", "C10-C12"]
    naics = SectorMatcher(["111", "111110", "111140", "221112"])
    assert [naics.longest(name, None, "A01") for name in ("111110", "111150", "Farms")] == ["111110", "111", "111"]
    assert [naics.longest("Power", None, "D35.11", code) for code in ("D35.11", "D35.12")] == ["221112", None]


def test_a_column_shows_how_its_bare_numbers_are_meant():
    assert Classifier(["620", "3511"], [], {}).of_code("620").nace == "B06.20"
    assert Classifier(["620", "351", "3511"], [], {}).of_code("620").nace == "J62.0"
    assert Classifier(["6100", "35110"], [], {}).of_code("6100").nace == "B06.10"
    assert Classifier([], ["2211", "221112"], {}).of_name("2211").nace == "D35.1"
    assert Classifier([], ["2211"], {}).of_name("2211").nace == "C22.11"


def test_the_longest_match_wins():
    matcher = SectorMatcher(["Utilities", "D", "35.11", "05.10", "Manufacturing", "Ours"])
    assert matcher.matches("Utilities", None, "D35.11") == ["D", "Utilities", "35.11"]
    assert [matcher.longest("x", None, code) for code in ("B05.1", "B05", "C20", None)] == [
        "05.10",
        None,
        "Manufacturing",
        None,
    ]
    assert matcher.longest("ours", None, "D35.11") == "Ours"


def test_countries():
    given = ("DE", "deu", "Germany", "United States", "UK", "South Korea", "Czech Republic", "Atlantis")
    assert list(map(country_code, given)) == ["DE", "DE", "DE", "US", "GB", "KR", "CZ", None]


ISSUERS = {
    "POWER": "Utilities,35.11,DEU",
    "GRID": "Utilities,35.12,Germany",
    "FARM": ",A,",
    "SHOP": "Wholesale and retail trade,,",
    "FOOD": "Consumer Staples,,",
    "REIT": "REITs,,",
    "BANK": ",K64,",
    "ODD": "Discretionary things,,",
}


def run_sectors(folder, settings, **more):
    tables = {
        "positions": loans(*(f"{name},1" for name in ISSUERS)),
        "issuers": "\n".join(["issuer_id,sector,nace,country", *(f"{name},{row}" for name, row in ISSUERS.items())]),
        "credit_ratings": "\n".join(["issuer_id,grade", *(f"{name},BB" for name in ISSUERS)]),
    }
    return run_tape(folder, {"cerm": CERM["cerm"] | settings}, **tables, **more)


def high_stakes(run):
    return set(column(run, "cerm_issuers WHERE stake = 'high stake'", "stake"))


def test_default_stakes_and_the_share_that_is_not_recognised(tmp_path):
    run = run_sectors(tmp_path, {"regions": {"Germany": "World"}})
    assert high_stakes(run) == {"POWER", "GRID", "FARM", "SHOP", "REIT"}
    assert "12.5% of the debt of P has no recognised sector: Discretionary things." in notes(run, "warning")
    assert set(run.table("cerm_issuers")["region"]) == {"World"}
    run = run_sectors(tmp_path, {}, sector_codes="name,nace\ndiscretionary things,C32")
    assert "ODD" in high_stakes(run) and "recognised" not in notes(run, "warning")
    with pytest.raises(InputError, match=r'sector_codes.csv, line 2: "04" is not a NACE code'):
        run_sectors(tmp_path, {}, sector_codes="name,nace\nx,04")


def test_settings_take_nace_prefixes(tmp_path):
    sensitivities = {"D": {"transition": 2, "economic": 1.5}, "D35.11": {"transition": 3}}
    run = run_sectors(tmp_path, {"high_stake_sectors": ["D", "C10"], "sensitivities": sensitivities})
    assert high_stakes(run) == {"POWER", "GRID", "FOOD"}
    joined = "cerm_issuers JOIN cerm_sensitivities USING (group_name) WHERE year = 2026 AND factor = '{}'"
    transition, economic = (column(run, joined.format(name), "sensitivity") for name in ("transition", "economic"))
    assert [(transition[name], economic[name]) for name in ("POWER", "GRID", "FOOD")] == [(3, 1.5), (2, 1.5), (1, 1)]


@pytest.mark.parametrize(("one", "other"), [("Oil & Gas", "oil and gas"), ("Health_Care", "Health Care")])
def test_every_model_matches_names_alike(one, other):
    assert name_key(one) == name_key(other)
    assert len(set(Segments.whole([one, other]).keys)) == 1
    assert SectorMatcher([one]).longest(other, None, None) == one


@pytest.mark.parametrize(
    "names",
    [
        ("Oil +30%", "Oil -30%", "Oil 30%", "Oil 3.0%"),
        ("Ομαλή μετάβαση", "Άτακτη μετάβαση"),
        ("有序转型", "无序转型"),
        ("कम", "काम"),
        ("ガス", "カス"),
        ("<2°C", ">2°C"),
        ("Growth (+)", "Growth (-)"),
    ],
)
def test_names_differ_in_any_script_and_by_their_signs(names):
    assert len(set(map(name_key, names))) == len(names)


@pytest.mark.parametrize(
    "names",
    [
        ("Below 2°C", "below 2?C", "Below 2Â°C", "BELOW_2ºC", "Below 2℃"),
        ("Oil -30%", "oil \u221230 %"),
        ("SSP1-2.6", "ssp1 2,6"),
        ("Café", "Cafe\u0301", "CAFE"),
        ("Ενέργεια", "ΕΝΕΡΓΕΙΑ"),
        ("Enerji", "ENERJİ"),
    ],
)
def test_spellings_of_one_name(names):
    assert len(set(map(name_key, names))) == 1


def test_a_region_is_the_same_by_its_code_or_its_name_in_any_file():
    spellings = ["US", "USA", "NiGEM NGFS v1.24.2|United States", "United States of America", "United States - USA"]
    assert set(map(region_key, spellings)) == {"US"} and len(distinct_regions(spellings)) == 1


def test_an_entry_with_an_exception_is_refused():
    with pytest.raises(InputError, match="is not a NACE code, a span or a list of them"):
        SectorMatcher(["C23 (excl. C23.5)"], 2)


def test_codes_of_gics_and_sic_are_not_taken_for_those_of_naics_or_nace(tmp_path):
    assert Classifier([], ["551010", "452030", "551112"], {}).of_name("551010").nace is None
    tables = {
        "positions": loans("A,1"),
        "issuers": "issuer_id,SIC code\nA,4911",
        "credit_ratings": "issuer_id,pd\nA,0.1",
    }
    source = {"issuers": {"path": "issuers.csv", "columns": {"sector": "SIC code"}}}
    with pytest.raises(InputError, match='column "SIC code": numbers such as 4911 would be taken for NACE codes'):
        run_tape(tmp_path, top={"inputs": source}, **tables)
    run = run_tape(tmp_path, top={"inputs": source}, sector_codes="name,nace\n4911,D35.11", **tables)
    assert column(run, "inputs.profiles", "nace") == {"A": "D35.11"}
