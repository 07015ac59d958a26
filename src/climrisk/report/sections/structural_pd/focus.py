"""The one scenario, channel and horizon on which the structural section dwells."""

from dataclasses import dataclass

from climrisk.report.blocks import Row
from climrisk.store.run import Run

CHANNELS = {
    "jump": "Jumps",
    "jump_uncompensated": "Uncompensated jumps",
    "jump_path": "Jumps along the price path",
    "direct_shock": "Direct cost",
    "none": "Without climate",
}
NO_CHANNEL = "none"

_HARSHEST = f"""
    SELECT scenario, channel, horizon_years
    FROM results.structural_pd
    WHERE climate_pd IS NOT NULL OR channel = '{NO_CHANNEL}'
    GROUP BY scenario, channel, horizon_years
    ORDER BY abs(horizon_years - 5), horizon_years, channel <> 'direct_shock', channel, fsum(climate_pd) DESC, scenario
    LIMIT 1"""
_PLAIN = f"""
    SELECT scenario, channel, horizon_years FROM results.structural_summary WHERE channel = '{NO_CHANNEL}'
    ORDER BY abs(horizon_years - 5), horizon_years LIMIT 1"""


@dataclass(frozen=True)
class Focus:
    scenario: str
    channel: str
    years: int

    @property
    def has_climate(self) -> bool:
        return self.channel != NO_CHANNEL

    @property
    def key(self) -> list[object]:
        return [self.scenario, self.channel, self.years]

    @property
    def label(self) -> str:
        """Such as `Net Zero 2050, direct cost, 5-year horizon.`"""
        case = f"{self.scenario}, {CHANNELS[self.channel].lower()}, " if self.has_climate else ""
        return f"{case}{self.years}-year horizon."

    def matches(self, row: Row) -> bool:
        return [row["scenario"], row["channel"], row["horizon_years"]] == self.key


def find_focus(run: Run) -> Focus | None:
    """Finds the horizon nearest five years, the direct cost if it ran, and the harshest scenario.

    None without any PD.
    """
    rows = run.rows(_HARSHEST) or run.rows(_PLAIN)
    return Focus(*rows[0].values()) if rows else None
