"""The row that a portfolio's unlisted issuers share."""

import numpy as np

from climrisk.models.stress.losses import Losses
from climrisk.tasks.stress.breakdowns import losses_left


def test_small_issuers_on_their_bounds_stay_within_them_beside_large_ones():
    rng = np.random.default_rng(0)
    # In stage 2 and with a PD of 1, the provision is the ECL and every exposure is the same.
    exposure = np.repeat(rng.uniform(1e3, 1e4, (500, 1)), 3, axis=1)
    ecl = exposure * rng.uniform(0.01, 0.5, exposure.shape)
    small = np.stack(Losses(exposure, exposure, ecl, ecl, exposure, exposure), axis=1)
    large = rng.uniform(1e6, 1e8, small.shape)
    naive = Losses(*(large + small - large).swapaxes(0, 1))
    assert (naive.provision > naive.ecl).any()

    result = losses_left(large + small, large)

    np.testing.assert_allclose(result, small, rtol=0, atol=1e-7)
    left = Losses(*result.swapaxes(0, 1))
    assert (left.provision <= left.ecl).all()
    assert (left.exposure_times_pd <= left.exposure).all() and (left.stage2_exposure <= left.exposure).all()
