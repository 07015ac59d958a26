import numpy as np
import pytest
from scipy import stats

from climrisk.models.equity_var.normals import LANES, draw_pair, splitmix64, stream_states


def test_splitmix64_gives_its_reference_outputs():
    assert splitmix64(1234567, np.arange(2, dtype=np.uint64)).tolist() == [6457827717110365317, 3203168211198807973]


def xoshiro128plusplus(state):
    def rotated(word, bits):
        return (word << np.uint32(bits)) | (word >> np.uint32(32 - bits))

    output, shifted = rotated(state[0] + state[3], 7) + state[0], state[1] << np.uint32(9)
    state[2] ^= state[0]
    state[3] ^= state[1]
    state[1] ^= state[2]
    state[0] ^= state[3]
    state[2] ^= shifted
    state[3] = rotated(state[3], 11)
    return output


def test_the_kernel_is_box_muller_on_xoshiro128plusplus():
    reference = np.array([[1], [2], [3], [4]], np.uint32)
    assert [xoshiro128plusplus(reference)[0] for _ in range(3)] == [641, 1573767, 3222811527]
    state = stream_states(5, np.arange(LANES), range(1))[0]
    state[:, 0] = [1, 2, 3, 4]  # starts far in the tail
    twin, out = state.copy(), np.empty((2, LANES), np.float32)
    for _ in range(20):
        draw_pair(state, out, 0)
        radius = np.sqrt(-2 * np.log(((xoshiro128plusplus(twin) >> 1) + 0.5) / 2**31))
        angle = xoshiro128plusplus(twin).view(np.int32) * (np.pi / 2**31)
        assert np.abs(out - radius * np.array([np.cos(angle), np.sin(angle)])).max() < 2e-5


def test_draws_are_normal_and_independent_across_paths_steps_and_places():
    out = np.empty((25, 40, LANES), np.float32)
    for step, state in enumerate(stream_states(9, np.arange(LANES), range(25))):
        for row in range(0, 40, 2):
            draw_pair(state, out[step], row)
    assert stats.kstest(out.ravel(), "norm").pvalue > 0.01
    for axis in range(3):
        for values in (out, out**2):
            assert np.corrcoef(values.ravel(), np.roll(values, 1, axis).ravel())[0, 1] == pytest.approx(0, abs=0.006)
