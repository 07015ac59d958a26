"""Default risk from emission exceedances, after Gueye (2023).

Each time emissions pass a threshold, the firm's cumulative hazard jumps. Exceedances arrive at a Poisson rate, and
their sizes follow a generalized Pareto distribution (GPD). The paper's case:

>>> shots = ShotNoise(rate=0.003, shape=0.01210418, scale=3120.091)
>>> default_probability(shots, [5, 10]).round(6).tolist()
[0.010116, 0.020662]
"""

from climrisk.models.exceedance.calibration import Calibration, calibrate
from climrisk.models.exceedance.cir import CirHazard, fit_cir_level
from climrisk.models.exceedance.default import default_probability, reverse_stress_rate
from climrisk.models.exceedance.gpd import GpdFit, fit_gpd
from climrisk.models.exceedance.impact import carbon_cost_weight, past_shot_noise
from climrisk.models.exceedance.shot_noise import ShotNoise
from climrisk.models.exceedance.simulation import Simulation, simulate

__all__ = [
    "Calibration",
    "CirHazard",
    "GpdFit",
    "ShotNoise",
    "Simulation",
    "calibrate",
    "carbon_cost_weight",
    "default_probability",
    "fit_cir_level",
    "fit_gpd",
    "past_shot_noise",
    "reverse_stress_rate",
    "simulate",
]
