from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from climrisk.report.blocks import Bars
from climrisk.report.charts.palette import BASELINE_COLOUR, OTHER_COLOURS, SCENARIO_COLOURS, Palette

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    "tritan": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def seen_as_lab(colour, vision):
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = TO_XYZ @ np.clip(np.dot(VISION[vision], linear), 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("colours", [SCENARIO_COLOURS, OTHER_COLOURS])
def test_colour_blind_readers_can_tell_a_chart_s_colours_apart(colours, vision):
    for one, other in combinations([*colours, BASELINE_COLOUR], 2):
        assert np.linalg.norm(seen_as_lab(one, vision) - seen_as_lab(other, vision)) > 12, (one, other)


def test_a_scenario_keeps_its_colour_and_nothing_else_takes_it():
    palette = Palette(["Current Policies", "Net Zero 2050"])
    first = palette.of_series([Bars("Current Policies", []), Bars("Net Zero 2050", []), Bars("Market", [])])
    second = palette.of_series(
        [
            Bars("Stressed", [], scenario="Net Zero 2050"),
            Bars("None", [], baseline=True),
            Bars("Fit", [], colour_of="Stressed"),
        ]
    )
    assert second == [first[1], BASELINE_COLOUR, first[1]]
    assert palette.of_name("Net Zero 2050") == first[1] != first[0]
    assert first[2] not in SCENARIO_COLOURS
