import numpy as np
import pytest

from calib.traffic.line_girder import LineGirder

L = 600.0
TWO_SPANS = LineGirder((0, L, 2 * L))


def test_pier_moment_of_two_equal_spans():
    a = np.linspace(0, L, 7)
    assert TWO_SPANS.influence("moment", L, a)[0] == pytest.approx(-a * (L**2 - a**2) / (4 * L**2))


def test_three_equal_spans_under_a_uniform_load():
    girder, load = LineGirder((0, L, 2 * L, 3 * L)), [(0, 3 * L, 1.0)]
    moments = girder.under_uniform("moment", [0.4 * L, L, 1.5 * L], load)
    assert moments / L**2 == pytest.approx([0.08, -0.1, 0.025])
    assert girder.under_uniform("reaction", girder.supports, load) / L == pytest.approx([0.4, 1.1, 1.1, 0.4])
    assert girder.under_uniform("shear_left", L, load) / L == pytest.approx(-0.6)
    assert girder.under_uniform("shear_right", L, load) / L == pytest.approx(0.5)


def test_a_stiffer_neighbour_draws_moment_by_the_three_moment_equation():
    girder = LineGirder((0, L, 2 * L), ((0, L, 1.0), (L, 2 * L, 3.0)))
    assert girder.under_uniform("moment", L, [(0, L, 1.0)]) == pytest.approx(-(L**2) / 8 * 3 / 4)


def test_a_hinge_makes_two_spans_statically_determinate():
    girder = LineGirder((0, L, 2 * L), hinges=(1.2 * L,))
    assert girder.influence("moment", [L, 1.2 * L], 1.6 * L)[:, 0] == pytest.approx([-0.1 * L, 0], abs=1e-3)


def test_reactions_balance_an_off_centre_load():
    girder, loads = LineGirder((0, 400, 1100, 1500)), np.array([77.0, 400, 913, 1499])
    reactions = girder.influence("reaction", girder.supports, loads)
    assert reactions.sum(axis=0) == pytest.approx(1)
    assert girder.supports @ reactions == pytest.approx(loads)


def test_a_load_off_the_ends_does_nothing():
    assert not TWO_SPANS.influence("reaction", [0, 2 * L], [-1, 2 * L + 1]).any()
