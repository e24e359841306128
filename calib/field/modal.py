"""Natural modes from accelerations alone, with no record of what shook the bridge.

Frequency-domain decomposition (Brincker, Zhang and Andersen 2001) gives the peaks and their shapes. The
accelerations along each shape are then fitted as one oscillator under broadband noise, by the Whittle
likelihood of their periodogram. That gives frequency and damping with their uncertainty, free of the
broadening that the decomposition's short windows cause.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, optimize, signal

from calib.core.arrays import Floats, Ints

MAX_CHANNELS = 128
FEWEST_SAMPLES = 512
_WINDOW = 10.0
"""Seconds in a window of the decomposition, where the record is long enough."""
_LONGEST_WINDOW = 4096
_LONGEST_FIT = 2**16
_FEWEST_WINDOWS = 6
NEAR = 0.1
"""How far a mode may lie from its expected frequency, as a share of it."""
_LEAST_PROMINENCE = 3.0
"""Of a peak over its surroundings, as a ratio of power; a short record needs more."""
_BAND = 0.12
_MOST_MODES = 12
_DAMPING = (5e-4, 0.15)
_WHITE_TILT, _TILT_SD = 4.0, 4.0
"""The power of frequency in an acceleration's spectrum under a white force, and how far it may differ."""

Reader = Callable[[int, int], Floats]
"""Gives the accelerations (channels, samples) from one sample to another, with 0 where there are none."""


@dataclass(frozen=True, eq=False)
class Mode:
    frequency: float
    frequency_sd: float
    damping: float
    """As a share of critical."""
    damping_sd: float
    shape: Floats
    """Real, with its largest entry 1."""

    def __str__(self) -> str:
        sd = float(f"{self.frequency_sd:.1g}")
        return f"{self.frequency:.4g} ± {sd:g} Hz (damping {self.damping:.1%})"


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequency: Floats
    singular_values: Floats
    """(frequencies, up to 3), largest first."""
    modes: list[Mode]


def identify_modes(read: Reader, count: int, step: float, expected: Sequence[float] = ()) -> Spectrum:
    """The modes in `count` samples that are `step` seconds apart.

    Near an `expected` frequency, a peak is fitted that is too faint to be picked by itself.
    """
    longest = min(max(_WINDOW / step, 256), count / _FEWEST_WINDOWS, _LONGEST_WINDOW)
    size = 2 ** round(np.log2(longest))
    density, windows = _cross_spectra(read, count, size)
    frequency = fft.rfftfreq(size, step)
    values, vectors = np.linalg.eigh(density * step)
    values = np.maximum(values[:, ::-1], 1e-300)
    level = np.log(values[:, 0])
    bumps, peaks = _peaks(level, windows, np.array(expected) * size * step)
    shapes = np.array([_real(vectors[peak, :, -1]) for peak in peaks]).reshape(len(peaks), len(density[0]))
    fine, periodograms, repeats = _periodograms(read, count, step, shapes)
    modes: list[Mode] = []
    for index, peak in enumerate(peaks):
        low, high = frequency[_band(level, bumps, peak)]
        band = (fine >= low) & (fine <= high)
        fit = _fit_oscillator(fine[band], periodograms[index, band], frequency[peak], repeats[index])
        # A fit that leaves its peak has straddled two.
        if fit is not None and abs(fit[0] - frequency[peak]) <= max(2 * frequency[1], fit[0] * fit[2]):
            modes.append(Mode(*fit, shapes[index] / shapes[index, np.abs(shapes[index]).argmax()]))
    return Spectrum(frequency, values[:, :3], modes)


def _batches(read: Reader, count: int, size: int) -> Iterator[Floats]:
    """Half-overlapping windows (channels, windows, size), a few at a time."""
    for start in range(0, count - size + 1, 32 * size):
        samples = read(start, min(start + 32 * size + size // 2, count))
        yield np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)[:, :: size // 2]


def _cross_spectra(read: Reader, count: int, size: int) -> tuple[np.ndarray, float]:
    """Welch's estimate (frequencies, channels, channels), and how many windows it effectively averages."""
    taper = signal.get_window("hann", size)
    total: np.ndarray = np.zeros(())
    energies = []
    for windows in _batches(read, count, size):
        transforms = fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * taper).transpose(2, 0, 1)
        total = total + transforms @ transforms.conj().transpose(0, 2, 1)
        energies.append((np.abs(transforms) ** 2).sum(axis=(0, 1)))
    energy = np.concatenate(energies)
    return 2 * total / (len(energy) * taper @ taper), max(_evenness(energy) * len(energy), _FEWEST_WINDOWS)


def _evenness(energy: Floats) -> float:
    """The share of a record that counts: 1 for steady shaking, less for bursts."""
    scaled = energy / max(energy.max(), 1e-300)
    return float(scaled.mean() ** 2 / max((scaled**2).mean(), 1e-300))


def _real(shape: np.ndarray) -> Floats:
    """The unit real vector nearest to a complex shape, whatever its phase."""
    turned = (shape * np.exp(-0.5j * np.angle(shape @ shape))).real
    return turned / np.linalg.norm(turned)


def _peaks(level: Floats, windows: float, expected: Floats) -> tuple[Ints, Ints]:
    """The lines that rise clear of their valleys, and those of them that also stand out from the background.

    The logarithm of a mean of n periodograms scatters by 1 / sqrt(n).
    """
    least = max(np.log(_LEAST_PROMINENCE), 4 / np.sqrt(windows))
    bumps = signal.find_peaks(level, prominence=least)[0]
    bumps = bumps[(bumps > 4) & (bumps < 0.9 * len(level))]
    heights = (level - ndimage.percentile_filter(level, 40, len(level) // 4, mode="reflect"))[bumps]
    peaks = set(bumps[heights > least][np.argsort(-heights[heights > least])][:_MOST_MODES])
    for line in expected:
        near = bumps[np.abs(bumps / line - 1) <= NEAR]
        if len(near) and peaks.isdisjoint(near):
            peaks.add(near[level[near].argmax()])
    return bumps, np.array(sorted(peaks), dtype=np.int64)


def _band(level: Floats, bumps: Ints, peak: int) -> list[int]:
    """The lines round a peak, no farther than the valley toward each neighbour."""
    reach = max(round(_BAND * peak), 3)
    low, high = peak - reach, min(peak + reach, len(level) - 1)
    for below in bumps[bumps < peak][-1:]:
        low = max(low, below + level[below:peak].argmin())
    for above in bumps[bumps > peak][:1]:
        high = min(high, peak + int(level[peak:above].argmin()))
    return [low, high]


def _periodograms(read: Reader, count: int, step: float, shapes: Floats) -> tuple[Floats, Floats, Floats]:
    """Frequencies, the periodogram along each shape, and the independent repeats behind each of its lines."""
    pieces = -(-count // _LONGEST_FIT)
    size = count // pieces
    taper = signal.get_window(("tukey", 0.02), size)
    total, energies = np.zeros((len(shapes), size // 2 + 1)), []
    block = max(min(round(_WINDOW / step), size // 4), 1)
    for piece in range(pieces):
        along = shapes @ read(piece * size, (piece + 1) * size)
        along -= along.mean(axis=1, keepdims=True)
        total += np.abs(fft.rfft(along * taper)) ** 2
        energies.append(np.add.reduceat(along**2, np.arange(0, size, block), axis=1))
    repeats = pieces * np.array([_evenness(energy) for energy in np.hstack(energies)])
    return fft.rfftfreq(size, step), total, repeats


def _fit_oscillator(
    frequency: Floats, power: Floats, guess: float, repeats: float
) -> tuple[float, float, float, float] | None:
    """Frequency and damping, each with its standard deviation; None for a peak that is no resonance.

    The model is S r^p / ((1 - r^2)^2 + (2 z r)^2) + N with r = f / f0, in the logarithms of f0, z, S and N,
    and p. Traffic is not white, and a fixed p would take the tilt of its spectrum for a shift in frequency.
    """
    if len(frequency) < 8 or not power.any():
        return None
    power = power / power.mean()

    def model(logs: Floats) -> tuple[Floats, Floats]:
        """The spectrum, and the gradient of its logarithm."""
        natural, damping, strength, floor = np.exp(logs[:4])
        r2, tilt = (frequency / natural) ** 2, logs[4]
        divisor = (1 - r2) ** 2 + 4 * damping**2 * r2
        bell = strength * r2 ** (tilt / 2) / divisor
        by_natural = bell * (-tilt + 2 * r2 * (4 * damping**2 - 2 * (1 - r2)) / divisor)
        slopes = [by_natural, -8 * bell * damping**2 * r2 / divisor, bell, np.full_like(bell, floor)]
        slopes.append(bell * np.log(r2) / 2)
        return bell + floor, np.array(slopes) / (bell + floor)

    def misfit(logs: Floats) -> tuple[float, Floats]:
        spectrum, slopes = model(logs)
        gradient, off = slopes @ (1 - power / spectrum), logs[4] - _WHITE_TILT
        gradient[4] += off / (repeats * _TILT_SD**2)
        return float(
            (np.log(spectrum) + power / spectrum).sum() + (off / _TILT_SD) ** 2 / (2 * repeats)
        ), gradient

    bounds = np.log([(frequency[0], frequency[-1]), _DAMPING, (1e-12, 1e3), (1e-9, 1e3)])
    bounds = np.vstack([bounds, _WHITE_TILT + _TILT_SD * np.array([-4, 4])])
    starts = [[*np.log([guess, damping, 10 * damping**2, 0.02]), _WHITE_TILT] for damping in (0.005, 0.03)]
    fits = [optimize.minimize(misfit, start, jac=True, bounds=bounds, method="L-BFGS-B") for start in starts]
    logs = min(fits, key=lambda fit: fit.fun).x
    if np.isclose(logs[:2, None], bounds[:2], rtol=0, atol=1e-6).any():
        return None
    slopes = model(logs)[1]
    # The weak prior keeps a floor that the band cannot see from making the information singular.
    prior = np.diag([1e-2] * 4 + [_TILT_SD**-2])
    spread = np.sqrt(np.diag(np.linalg.inv(repeats * slopes @ slopes.T + prior)))
    natural, damping = np.exp(logs[:2])
    return natural, natural * spread[0], damping, damping * spread[1]
