import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from climrisk.models.stress import secured_lgd
from climrisk.models.stress.site_damage import flood_damage, uninsured_loss

# Commercial buildings in Europe, from Huizinga, de Moel and Szewczyk, Global flood depth-damage functions.
DEPTHS, DAMAGE = np.array([0, 0.5, 1, 1.5, 2]), np.array([0, 0.15, 0.3, 0.45, 0.55])


def test_the_worked_building():
    value, damage = np.array([1e6]), flood_damage(np.array([1.25]), DEPTHS, DAMAGE)
    assert damage == pytest.approx([0.375])
    loss = uninsured_loss(value, damage, np.array([0.4]))
    assert secured_lgd(0.15, 8e5, 0.75 * value, 0.75 * loss) == pytest.approx([0.3609375])


def test_the_ends_of_a_curve():
    depths = np.array([0, 0.25, 9])
    assert flood_damage(depths, np.array([0, 1.0]), np.array([0.2, 0.6])) == pytest.approx([0, 0.3, 0.6])
    assert flood_damage(depths, np.array([0.5, 1.0]), np.array([0.2, 0.6])) == pytest.approx([0, 0.1, 0.6])


def test_ample_collateral_and_a_loan_of_nothing_have_no_rise():
    assert not secured_lgd(0.0, np.array([100, 0.0]), 750.0, np.full(2, 375.0)).any()


@given(st.lists(st.floats(0, 5), min_size=2, max_size=2), st.floats(1, 2e6), st.floats(0, 1), st.floats(0, 0.9))
def test_deeper_water_never_lowers_the_lgd(depths, exposure, insured, haircut):
    value = np.full(2, 1e6)
    loss = uninsured_loss(value, flood_damage(np.sort(depths), DEPTHS, DAMAGE), np.full(2, insured))
    shallow, deep = secured_lgd(0.0, exposure, value * (1 - haircut), loss * (1 - haircut))
    assert 0 <= shallow <= deep <= 1
