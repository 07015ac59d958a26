"""Default probabilities from share prices and debt, under a rising carbon price.

After Maneschijn (2025), Integrating Climate Risks into Structural Default Risk Models. Equation numbers are its own.
"""

from climrisk.models.structural_pd.calibration import AssetCalibration, calibrate_assets
from climrisk.models.structural_pd.direct_shock import carbon_cost, carbon_price_margin, direct_shock_pd
from climrisk.models.structural_pd.jump_diffusion import JumpSensitivities, jump_pd, jump_sensitivities
from climrisk.models.structural_pd.jump_path import jump_path_pd
from climrisk.models.structural_pd.jumps import Jumps, carbon_jumps
from climrisk.models.structural_pd.merton import default_probability, distance_to_default
from climrisk.models.structural_pd.simulation import DefaultSimulation, simulate_defaults

__all__ = [
    "AssetCalibration",
    "DefaultSimulation",
    "JumpSensitivities",
    "Jumps",
    "calibrate_assets",
    "carbon_cost",
    "carbon_jumps",
    "carbon_price_margin",
    "default_probability",
    "direct_shock_pd",
    "distance_to_default",
    "jump_path_pd",
    "jump_pd",
    "jump_sensitivities",
    "simulate_defaults",
]
