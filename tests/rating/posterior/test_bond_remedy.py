from types import SimpleNamespace

import numpy as np
import pytest

from calib.bridge.file import read_bridge
from calib.core.units import PSI
from calib.rating.posterior.advice import _bond_remedy
from calib.rating.posterior.summary import bond_needed, decision
from calib.rating.posterior.table import BondCheck
from calib.rating.settings import rating_settings


@pytest.mark.parametrize(
    ("needed", "as_tested", "said"),
    [
        (232 * PSI, 1.5, "about 235 psi"),
        (np.inf, 1.5, "No bond strength"),
        (None, 1.5, "about 200 psi"),
        (None, 0.8, "No bond strength"),
    ],
)
def test_stronger_bond_is_offered_only_if_nothing_else_caps_the_rating(needed, as_tested, said):
    bond = BondCheck(100 * PSI, 150 * PSI, 0.501, 1.5, needed)

    def rating_of(case, credit):
        return SimpleNamespace(decision=as_tested if credit == "as-tested" else 0.6, bond=bond)

    assert said in _bond_remedy(rating_settings(read_bridge("models/sm-5.toml")), "lfr", rating_of)


@pytest.mark.parametrize("code", [0.8, 1.1])
def test_the_bond_needed_is_the_least_that_brings_the_decision_to_one(code):
    floor, designed, first_yield, bond = np.random.default_rng(0).lognormal(
        np.log([[1.25], [0.85], [1.25], [0.5]]), 0.1, (4, 20_000)
    )

    def decided(times):
        draws = np.minimum(floor, np.maximum(designed, np.minimum(first_yield, times * bond)))
        return decision(code, *np.quantile(draws, (0.05, 0.5)))

    times = bond_needed(code, floor, designed, first_yield, bond)
    assert decided(0.998 * times) < 1 <= decided(1.002 * times)
    assert bond_needed(code, floor, designed, first_yield / 2, bond) == np.inf
