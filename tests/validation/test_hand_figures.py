import pytest

from experiments.validation.hand_figures import GROUPS


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.__name__)
def test_every_figure_is_met(group):
    figures = list(group())
    assert figures
    assert [str(figure) for figure in figures if not figure.is_met] == []
