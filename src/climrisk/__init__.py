"""An open climate-risk pipeline whose figures an auditor can trace and replay."""

from climrisk.telemetry import switch_off_telemetry

switch_off_telemetry()
