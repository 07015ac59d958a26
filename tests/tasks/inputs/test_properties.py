"""Buildings: whose loans they secure, what hazards do to them, and what they emit."""

import numpy as np
import pandas as pd
import pytest

from climrisk.errors import InputError
from support.credit_books import column, loans, notes, run_tape
from support.prepared import prepared

ISSUERS = """
    issuer_id,kind,nace,country
    Anna,household,,DE
    Ben,household,,Netherlands
    Lettings,corporate,L68.20,DE
    Steel,corporate,C24.10,DE"""
TAPE = loans("Anna,320000,a", "Ben,80000,b", "Lettings,600000,l", "Steel,100000,s", columns="position_id")
CURVES = "building,flood_depth_m,damage\nResidential homes,2,0.6\nCommercial,2,0.4\nBarn,2,0.2"
CARBON = {"carbon_metrics": {}}


def table(folder, name, **tables):
    context = prepared(folder, {"positions": TAPE, "issuers": ISSUERS} | tables, [f"inputs.{name}"])
    return context.frame(f"inputs.{name}").set_index("position_id")


def test_loans_share_a_building_by_their_exposures(tmp_path):
    properties = "position_id,property_id,value,epc\na,house,500000,A++\nb,house,500000,\nl,one,1e5,c\nl,two,3e5,\ns,,,"
    found = table(tmp_path, "pledged_properties", properties=properties)
    assert list(found["value"]) == [4e5, 1e5, 1e5, 3e5] and list(found["loan_share"]) == [1, 1, 0.25, 0.75]
    assert list(found["epc"].fillna("")) == ["A", "A", "C", ""]
    assert list(found["property_type"]) == ["residential"] * 2 + ["commercial"] * 2


def test_a_value_is_in_its_loans_currency_unless_it_says_otherwise(tmp_path):
    tape = loans("Anna,1,a,USD", "Ben,1,b,USD", columns="position_id,currency")
    tables = {"properties": "position_id,value,currency\na,100,\nb,100,CHF", "fx": "Date,USD,CHF\n2024-12-31,1.25,0.8"}
    assert list(table(tmp_path, "pledged_properties", positions=tape, **tables)["value"]) == [80, 125]


def test_an_unread_currency_is_held_against_the_loans(tmp_path):
    tape = loans("Anna,1000,a,USD", columns="position_id,currency")
    tables = {"positions": tape, "issuers": ISSUERS, "fx": "Date,USD\n2024-12-31,1.25"}
    tables |= {"credit_ratings": "issuer_id,pd\nAnna,0.01", "property_shocks": "scenario,year,change\nS,2026,-0.1"}
    run_tape(tmp_path, {"stress": {}}, properties="position_id,value,Waluta\na,1000,USD", **tables)
    with pytest.raises(InputError, match=r'"Waluta" of properties\.csv .* count as USD'):
        run_tape(tmp_path, {"stress": {}}, properties="position_id,value,Waluta\na,1000,EUR", **tables)


def test_values_in_thousands_are_refused_and_a_loan_on_many_flats_is_not(tmp_path):
    def values(properties="position_id,value\na,400\nb,150", **source):
        tables = {"positions": TAPE, "issuers": ISSUERS, "properties": properties}
        inputs = {"properties": {"path": "properties.csv"} | source}
        return prepared(tmp_path, tables, ["inputs.pledged_properties"], inputs=inputs).frame(
            "inputs.pledged_properties"
        )

    with pytest.raises(InputError, match=r"is 666.667, which is not plausible.\n.*`scale: {value: 1000}`"):
        values()
    with pytest.raises(InputError, match=r"property's value is 666,667, which"):
        values("position_id,value\na,0.4\nb,0.15")
    in_kg = "position_id,value,floor_area_m2,emissions\na,400000,100,3000"
    with pytest.raises(InputError, match=r"square metre is 30,000, which is not plausible.\n.*`ignore: .emissions.`"):
        values(in_kg)
    assert list(values(in_kg, ignore="emissions")["emissions"]) == [3000]
    assert list(values(scale={"value": 1000})["value"]) == [400_000, 150_000]
    assert list(values(ignore="value")["value"]) == [400, 150]
    assert len(values("position_id,property_id,value" + "".join(f"\nl,{at},2000" for at in range(400)))) == 400


def test_the_factor_of_the_label_wins_then_the_country_then_the_type(tmp_path):
    properties = (
        "position_id,value,epc,floor_area_m2,emissions\na,1e5,F,1000,\nb,1e5,G,1000,\nl,1e5,,1000,\ns,1e5,F,1000,7"
    )
    factors = "country,property_type,epc,kg_per_m2\n,,F,1\nGermany,,,2\n,commercial,,3\n,residential,,4\n,,,5"
    found = table(tmp_path, "pledged_properties", properties=properties, building_factors=factors)
    assert list(found["emissions"]) == [1, 4, 2, 7] and list(found["emissions_quality"]) == [3, 4, 4, 2]


def test_the_closest_row_of_hazards_decides(tmp_path):
    properties = """
        position_id,property_id,value,postcode,insured,building
        a,,1e5,01067,0.25,
        b,,1e5,1012 ab,,
        l,barn,1e5,01099,,Barn
        l,office,1e5,01097,,
        l,pinned,1e5,01097,,
        s,,1e5,99999,,"""
    hazards = """
        scenario,country,postcode,property_id,flood_depth_m,damage
        Flood,,01,,1,
        Flood,,0106,,0.5,
        Flood,DE,1012,,2,
        Flood,NL,1012A,,0,
        Flood,,,pinned,,0.9"""
    found = table(tmp_path, "property_damage", properties=properties, hazards=hazards, damage_curves=CURVES)
    assert list(found.index) == ["a", "b", "l", "l", "l"]
    assert list(found["damage"]) == pytest.approx([0.15, 0, 0.1, 0.2, 0.9])
    assert found.loc["a", "uninsured_damage"] == pytest.approx(0.1125)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"properties": "position_id,value\na,1\nzz,1"}, 'properties.csv, line 3: the property secures "zz"'),
        ({"properties": "position_id,value,epc\na,1,A\nb,1,H"}, 'line 3, column "epc": "H" is not an energy label'),
        (
            {"properties": "position_id,value,postcode\nb,1,1012\na,1,1067"},
            'line 3: the postcode "1067" is a digit short',
        ),
        ({"properties": "position_id,property_id,value\na,h,1\nb,h,2"}, 'line 3: the property "h" has another value'),
        (
            {"properties": "position_id,portfolio,property_id,value\na,P,h,1\na,,h,1"},
            "line 3: the property is given twice",
        ),
        ({"properties": "position_id,value,currency\na,1,CHF"}, "line 2: there is no exchange rate between CHF"),
        ({"hazards": "scenario,postcode,damage\nF,10115,0\nF,1067,0.1"}, 'hazards.csv, line 3: the postcode "1067"'),
        (
            {
                "properties": "position_id,property_id,value\na,H1,1e5",
                "hazards": "scenario,property_id,damage\nF,h-1,1",
            },
            'hazards.csv, line 2: the `property_id` "h-1" nearly matches "H1"',
        ),
        ({"hazards": "scenario,postcode,flood_depth_m\nF,01067,1"}, "line 2: `damage_curves` has no curve for the"),
    ],
)
def test_faults_name_their_line(tmp_path, tables, message):
    sound = {"properties": "position_id,value,postcode\na,1e5,01067", "hazards": "scenario,postcode,damage\nF,01067,0"}
    with pytest.raises(InputError, match=message):
        table(tmp_path, "property_damage", **sound | tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"property_shocks": "scenario,year,change\nS,2026,0\nS,2027,-14"},
            r"(?s)property_shocks.csv, line 3.*change: 0.01",
        ),
        (
            {"positions": loans("Anna,1,a,35", columns="position_id,standardised_risk_weight")},
            r"(?s)positions.csv, line 2.*standardised_risk_weight: 0.01",
        ),
    ],
)
def test_percent_is_refused(tmp_path, tables, message):
    sound = {"positions": TAPE, "issuers": ISSUERS, "properties": "position_id,value\na,1"}
    sound |= {"credit_ratings": "issuer_id,pd\nAnna,0.01", "property_shocks": "scenario,year,change\nS,2026,0"}
    with pytest.raises(InputError, match=message):
        run_tape(tmp_path, {"stress": {}}, checks=True, **sound | tables)


def test_buildings_stand_for_the_loans_of_households_and_landlords(tmp_path):
    tape = f"{TAPE}\nP,loan,Lettings,1000000,unsecured"
    properties = """
        position_id,value,origination_value,epc,floor_area_m2,emissions
        a,400000,,F,125,
        l,900000,500000,,,20
        s,200000,,,,1000"""
    tables = {"building_factors": "epc,kg_per_m2\nF,48", "emission_factors": "sector,scope,per_assets\nL,1,10\nC,1,900"}
    run = run_tape(tmp_path, CARBON, checks=True, positions=tape, issuers=ISSUERS, properties=properties, **tables)
    assert column(run, "inputs.pledged_properties", "emissions")["Anna"] == 6
    names = ("exposure", "covered_exposure", "reported_emissions", "estimated_emissions", "quality_score")
    found = {
        row["issuer_kind"]: [row[name] for name in names] for row in run.rows("FROM carbon_inventory WHERE scope = '1'")
    }
    assert found == {
        "mortgage": [320_000, 320_000, 0, pytest.approx(4.8), 3],
        "commercial_property": [600_000, 600_000, 20, 0, 2],
        "corporate": [1_100_000, 1_100_000, 0, pytest.approx(100), 5],
        "household": [80_000, 0, None, None, None],
    }
    assert column(run, "carbon_sectors", "financed_emissions", "nace")["L"] == pytest.approx(30)
    assert column(run, "coverage", "covered_exposure", "portfolio") == {"P": 2_020_000}
    assert not run.rows("FROM exclusions") and "Ben" not in notes(run, "warning")


def random_mortgages():
    """Loans, their homes, and a function that splits each row of either in two."""
    rng, count = np.random.default_rng(29), 40
    ids = [f"L{index}" for index in range(count)]
    tape = pd.DataFrame({"portfolio": "P", "asset_class": "loan", "issuer_id": "Anna", "position_id": ids})
    tape["exposure"] = rng.uniform(1e5, 5e5, count)
    homes = pd.DataFrame({"position_id": ids, "property_id": ids, "value": rng.uniform(1e5, 6e5, count)})
    homes["emissions"] = rng.uniform(1, 9, count)
    homes = homes.assign(postcode=rng.choice(["10115", "20095"], count), epc=rng.choice(["B", "G"], count))
    tape = tape.assign(term_years=rng.uniform(1, 20, count), lgd=0.1)
    part = rng.uniform(0.1, 0.9, count)

    def halves(rows, renamed, *split):
        return pd.concat(
            rows.assign(**{renamed: rows[renamed] + mark}, **{name: rows[name] * share for name in split})
            for mark, share in (("x", part), ("y", 1 - part))
        )

    return tape, homes, halves


def test_splitting_loans_and_buildings_changes_no_tonne(tmp_path):
    tape, homes, halves = random_mortgages()

    def tonnes(positions, properties):
        run = run_tape(tmp_path, CARBON, positions=positions, properties=properties, issuers=ISSUERS)
        return run.table("carbon_buildings")["financed_emissions"].sum()

    expected = (np.minimum(tape["exposure"] / homes["value"], 1) * homes["emissions"]).sum()
    assert tonnes(halves(tape, "position_id", "exposure"), halves(homes, "position_id")) == pytest.approx(expected)
    assert tonnes(tape, halves(homes, "property_id", "value", "emissions")) == pytest.approx(expected)


def test_stress_is_the_same_after_a_split_and_no_lower_after_a_further_fall(tmp_path):
    tape, homes, halves = random_mortgages()
    given = {
        "issuers": ISSUERS,
        "credit_ratings": "issuer_id,pd\nAnna,0.01",
        "hazards": "scenario,postcode,damage\nFlood,1,0.3\nFlood,2,0",
        "property_shocks": "scenario,year,epc,change\nMild,2026,G,-0.1\nHarsh,2026,G,-0.2\nHarsh,2026,,-0.05",
    }

    def costs(positions, properties):
        run = run_tape(tmp_path, {"stress": {}}, positions=positions, properties=properties, **given)
        return column(run, "stress_cost WHERE portfolio = 'P' AND horizon_years = 3", "added_impairment", "scenario")

    whole = costs(tape, homes)
    assert whole["Harsh"] > whole["Mild"] > 0 and whole["Flood"] > 0
    assert costs(halves(tape, "position_id", "exposure"), halves(homes, "position_id")) == pytest.approx(whole)
    assert costs(tape, halves(homes, "property_id", "value")) == pytest.approx(whole)
    # Only the houses in the flooded district, and those of the label G, count.
    for scenario, is_hit in (("Flood", homes["postcode"] == "10115"), ("Mild", homes["epc"] == "G")):
        assert costs(tape[is_hit], homes[is_hit])[scenario] == pytest.approx(whole[scenario])
