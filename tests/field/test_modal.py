"""Modal identification, on oscillators under broadband noise."""

import numpy as np
import pytest
from scipy.signal import lfilter

from calib.field.modal import identify_modes

STEP, COUNT, DAMPING = 0.01, 30_000, 0.02
MODES = {7.5: [0.7, 1.0, 0.7], 9.0: [1.0, 0.0, -0.9]}


def found_in(samples):
    return identify_modes(lambda start, end: samples[:, start:end], COUNT, STEP).modes


def shaken(seed, colour):
    random = np.random.default_rng(seed)
    samples = random.normal(0, 0.3, (3, COUNT))
    for frequency, shape in MODES.items():
        pole = np.exp(2 * np.pi * frequency * (-DAMPING + 1j * np.sqrt(1 - DAMPING**2)) * STEP)
        samples += np.outer(shape, lfilter(colour, np.poly([pole, pole.conj()]), random.normal(size=COUNT)))
    return samples


@pytest.mark.parametrize("colour", [[1, -2, 1], [0.25]], ids=["white force", "red force"])
def test_frequencies_damping_and_shapes_are_found_with_honest_uncertainty(colour):
    scores = []
    for seed in range(20):
        for mode, (frequency, shape) in zip(found_in(shaken(seed, colour)), MODES.items(), strict=True):
            assert mode.shape == pytest.approx(shape, abs=0.1)
            assert mode.frequency_sd < 0.005 * frequency and mode.damping_sd < 0.2 * DAMPING
            errors = mode.frequency - frequency, mode.damping - DAMPING
            scores.append(np.divide(errors, (mode.frequency_sd, mode.damping_sd)))
    # Of 40 standard normal scores, the root mean square lies in 0.7 to 1.3 in 99 tries of 100.
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx([1, 1], abs=0.3)


def test_noise_alone_has_no_modes():
    assert not found_in(np.random.default_rng(0).normal(size=(3, COUNT)))
