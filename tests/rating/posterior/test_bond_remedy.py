from types import SimpleNamespace

import pytest

import calib
from calib.api.run import book_of
from calib.core.units import PSI
from calib.rating.posterior.advice import _bond_remedy


@pytest.mark.parametrize(("as_tested", "said"), [(1.5, "about 200 psi"), (0.8, "No bond strength")])
def test_stronger_bond_is_offered_only_if_nothing_else_caps_the_rating(small_run, as_tested, said):
    bond = SimpleNamespace(limit=100 * PSI, q05=0.501, first_yield_q05=1.5)

    def rating_of(case, credit):
        return SimpleNamespace(decision=as_tested if credit == "as-tested" else 0.6, bond=bond)

    assert said in _bond_remedy(book_of(calib.open_run(small_run)).settings, "lfr", rating_of)
