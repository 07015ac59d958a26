"""Which scenario series rest on the damage function of Kotz, Levermann and Wenz (2024), which Nature retracted.

NGFS used it in Phase 5 alone, for NiGEM's `(physical)` and `(combined)` series, for REMIND's Integrated Physical
Damages runs, and for the downscaled GDP damages. A file does not state its phase, so the model's name decides.
"""

import re
from collections.abc import Iterable

RETRACTED = "Uses NGFS's Phase 5 physical damages, which rest on a retracted paper (Kotz, Levermann and Wenz 2024)."
MAYBE_RETRACTED = (
    "May use NGFS's Phase 5 physical damages, which rest on a retracted paper (Kotz, Levermann and Wenz 2024):"
    " GCAM 6.0 is in Phases 4 and 5."
)
NOT_MEASURED = "Physical risk is not measured."
LEFT_OUT = (
    "NGFS's Phase 5 physical damages rest on a retracted paper (Kotz, Levermann and Wenz 2024), so the series that use"
    " them, or may, are left out. Set `retracted_damages: use` only if a supervisor prescribes them."
)

# Names are matched in lower case, with nothing but letters, digits and points.
_NIGEM_VERSION = re.compile(r"nigem(?:ngfs)?v?(\d+(?:\.\d+)*)")
_PHASE_5_NIGEM = "1.24.2"
_PHASE_5_MODELS = ("remindmagpie3.34.8", "messageixglobiom2.0")
_PHASE_4_OR_5_MODEL = "gcam6.0"
_NIGEM_DAMAGE = re.compile(r"\(\s*(physical|combined)", re.IGNORECASE)
_DOWNSCALED_DAMAGE = re.compile(r"damageestimate|^postprocessed.*gdpchange")


def damage_caveat(model: str | None, variable: str) -> str | None:
    """Words the caveat on any figure that uses this model's series of this variable. None where it is not affected."""
    name = _key(model or "")
    is_damage = _NIGEM_DAMAGE.search(variable) or _DOWNSCALED_DAMAGE.search(_key(variable))
    if not (is_damage or "integratedphysicaldamages" in name):
        return None
    # NiGEM's name holds that of the model that feeds it, but its own version is the surer sign.
    if version := _NIGEM_VERSION.search(name):
        return RETRACTED if version[1] == _PHASE_5_NIGEM else None
    if any(known in name for known in _PHASE_5_MODELS):
        return RETRACTED
    return MAYBE_RETRACTED if _PHASE_4_OR_5_MODEL in name else None


def strongest_caveat(caveats: Iterable[str | None]) -> str | None:
    """Returns the caveat of a figure that uses several series."""
    given = set(caveats)
    return next((caveat for caveat in (RETRACTED, MAYBE_RETRACTED, NOT_MEASURED) if caveat in given), None)


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9.]", "", name.lower())
