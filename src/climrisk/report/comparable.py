"""What makes a comparison of two runs mislead: coverage that has changed, and overrides that reached nothing."""

import json
import re
from typing import Any

from climrisk.errors import counted, some_of
from climrisk.report.current_form import in_current_form
from climrisk.report.doubts import warning_notes
from climrisk.report.formats import PERCENT, write
from climrisk.report.headlines import read_headlines
from climrisk.store.run import Run

# Coverage has changed too much where it moves by 5 points, or by a fifth of itself.
_MOST_POINTS, _MOST_RELATIVE = 0.05, 0.2
_MOST_NAMED, _LONGEST_WARNING = 2, 160
_COVERAGE = "SELECT portfolio, model, covered_exposure / exposure AS share FROM results.coverage WHERE exposure > 0"
_STEPS = """
    SELECT step, settings, (
        SELECT list(content_hash ORDER BY table_name) FROM meta.step_tables AS t
        WHERE t.step = s.step AND direction = 'written' AND table_name NOT IN ('results.notes', 'results.validation')
    ) AS written
    FROM meta.steps AS s"""


def coverage_change(run: Run, other: Run, other_name: str) -> str:
    """Says which figures cover so unlike a share of exposure in the two runs that they cannot be compared."""
    shares = [
        (line.portfolio, line.model, line.measure, line.covered_share, line.before.covered_share)
        for line in read_headlines(run, other)
        if line.before
    ]
    # A model that no longer covers anything may have no headline.
    paired, now, then = {one[:2] for one in shares}, _coverage(run), _coverage(other)
    shares += [(*key, key[1], now[key], then[key]) for key in now if key in then and key not in paired]
    changed = [
        (abs(new - old), f"{portfolio}, {measure}", new, old)
        for portfolio, _, measure, new, old in shares
        if new is not None and old is not None and abs(new - old) > min(_MOST_POINTS, _MOST_RELATIVE * max(new, old))
    ]
    if not changed:
        return ""
    _, where, new, old = max(changed, key=lambda one: one[0])
    others = len({one[1] for one in changed}) - 1
    style = PERCENT.with_digits(2)
    return (
        f"Coverage has changed too much to compare with {other_name}: {where} covers {write(new, style)} of exposure, "
        f"against {write(old, style)}." + (f" Likewise {counted(others, 'other figure')}." if others else "")
    )


def _coverage(run: Run) -> dict[tuple[str, str], float]:
    return {(row["portfolio"], row["model"]): row["share"] for row in in_current_form(run).rows(_COVERAGE)}


def unmatched_overrides(run: Run, plain: Run | None) -> str:
    """Says which overrides changed no table of the steps that use them, or repeats a warning about one."""
    paths = [path for path in run.info.overrides if path not in ("models", "scenarios")]
    now, then = _steps(run), _steps(plain) if plain else {}
    idle = []
    for path in paths if plain else ():
        users = [name for name, step in now.items() if any(_overlap(path, one) for one in json.loads(step["settings"]))]
        is_unchanged = all(name in then and now[name]["written"] == then[name]["written"] for name in users)
        # The report itself uses some settings, such as the study's name.
        if is_unchanged and (users or path.startswith("inputs.")):
            idle.append(path)
    said = [f"The value of {some_of(idle, _MOST_NAMED)} matched nothing, or made no difference."] if idle else []
    return " ".join([*said, *_new_warnings(run, plain, [path for path in paths if path not in idle])[:1]])


def _new_warnings(run: Run, plain: Run | None, paths: list[str]) -> list[str]:
    """Where another override changed the same step, only its own warning tells of an entry that matched nothing."""
    overrides = run.info.overrides
    with_entries = [path for path in paths if path.count(".") > 2 or isinstance(overrides[path]["run"], dict | list)]
    names = {path.split(".")[2] for path in with_entries if path.startswith("models.")}
    known = {one.text for one in warning_notes(in_current_form(plain))} if plain else set()
    return [
        f"{name}: {one.brief(_LONGEST_WARNING)}".replace("`", "")
        for one in warning_notes(in_current_form(run))
        for name in sorted(names.intersection(re.findall(r"\w+", f"{one.subjects} {one.text}")))
        if one.text not in known
    ]


def _steps(run: Run) -> dict[str, dict[str, Any]]:
    return {row["step"]: row for row in run.rows(_STEPS)}


def _overlap(one: str, other: str) -> bool:
    return f"{one}.".startswith(f"{other}.") or f"{other}.".startswith(f"{one}.")
