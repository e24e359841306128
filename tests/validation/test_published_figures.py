"""Every published and hand-worked figure of reports/validation.md."""

import pytest

from experiments.validation.causes import CAUSES
from experiments.validation.published import GROUPS


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.__name__)
def test_a_figure_is_met_or_its_miss_has_a_stated_cause_and_stays_small(group):
    figures = list(group())
    assert figures
    explained = [figure for figure in figures if (figure.bridge, figure.name) in CAUSES]
    assert [str(figure) for figure in figures if not figure.is_met] == list(map(str, explained))
    assert all(abs(figure.difference) < 1.25 * figure.tolerance for figure in explained)
