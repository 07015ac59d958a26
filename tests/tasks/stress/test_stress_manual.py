import re
from pathlib import Path

from support.studies import compute

PAGE = (Path(__file__).parents[3] / "docs" / "models" / "stress.md").read_text()


def test_the_example_gives_the_figures_that_the_page_states(tmp_path):
    for name, text in re.findall(r"^`([\w.]+)`\n\n```\w+\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL):
        (tmp_path / name).write_text(text)
    run = compute(tmp_path, checks=False)
    rows = [
        f"| {row['scenario']} | {row['snapshot_year']} | {row['covered_exposure']:,.0f} | {row['pd']:.2%} | "
        f"{row['ecl']:,.0f} | {row['provision']:,.0f} | {row['rwa']:,.0f} |"
        for row in run.rows("FROM results.stress WHERE snapshot_year < 2027")
    ]
    assert len(rows) == 3 and "\n".join(rows) in PAGE, "\n".join(rows)
    [query] = re.findall(r"^```sql\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    assert sorted((row["shift"], row["source_line"]) for row in run.rows(query)) == [(0, 2), (0.6, 3)]
