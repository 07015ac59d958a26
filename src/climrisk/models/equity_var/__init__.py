"""Equity VaR with environmental jumps.

After Schweimayer and Stoyanova (2022), "Incorporating ESG Risk in Fundamental Market Risk Models". The numbers of
equations, tables and sections in this package are that paper's.
"""

from climrisk.models.equity_var.contributions import Contributions, incremental_var
from climrisk.models.equity_var.copula import CORRELATIONS, Copula, CorrelationLevels, jump_copula
from climrisk.models.equity_var.diffusion import Diffusion, estimate_diffusion
from climrisk.models.equity_var.grades import band_of, grade_numbers
from climrisk.models.equity_var.hazards import (
    Hazards,
    HazardTables,
    systematic_specific,
    transition_physical,
    with_spillovers,
)
from climrisk.models.equity_var.jump_losses import expected_jump_losses
from climrisk.models.equity_var.jump_size import JumpSize, hazard_sensitivities
from climrisk.models.equity_var.limits import limit_tilt
from climrisk.models.equity_var.portfolio import JumpCase, Portfolio
from climrisk.models.equity_var.rule_of_thumb import RuleOfThumb, simulate_rule_of_thumb
from climrisk.models.equity_var.sectors import Segments
from climrisk.models.equity_var.shortcuts import delta_normal_var, historical_var
from climrisk.models.equity_var.simulation import HORIZON_DAYS, Simulation, simulate
from climrisk.models.equity_var.tail import Risk
from climrisk.models.equity_var.volatility import VolatilitySplit, volatility_split

__all__ = [
    "CORRELATIONS",
    "HORIZON_DAYS",
    "Contributions",
    "Copula",
    "CorrelationLevels",
    "Diffusion",
    "HazardTables",
    "Hazards",
    "JumpCase",
    "JumpSize",
    "Portfolio",
    "Risk",
    "RuleOfThumb",
    "Segments",
    "Simulation",
    "VolatilitySplit",
    "band_of",
    "delta_normal_var",
    "estimate_diffusion",
    "expected_jump_losses",
    "grade_numbers",
    "hazard_sensitivities",
    "historical_var",
    "incremental_var",
    "jump_copula",
    "limit_tilt",
    "simulate",
    "simulate_rule_of_thumb",
    "systematic_specific",
    "transition_physical",
    "volatility_split",
    "with_spillovers",
]
