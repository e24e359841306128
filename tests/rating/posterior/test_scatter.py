"""The allowance for springs that share a parameter and had no gauge."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from calib.bridge.degrees import degree_of, stiffness_for
from calib.campaign.campaign import read_campaign
from calib.campaign.propagation import rating_draws, rating_model, unseen_springs
from calib.core.errors import InputError
from calib.core.tasks import SerialRunner
from calib.core.units import PSI
from calib.rating.cases import governing_case
from calib.rating.posterior.advice import advise, scatter_sentence
from calib.rating.posterior.draws import Draws
from calib.rating.posterior.full import full_factors
from calib.rating.posterior.rater import PosteriorRater
from calib.rating.posterior.scatter import allowance_size, scatter_allowances, scattered_draws
from calib.rating.posterior.stage import rate_posterior
from calib.rating.posterior.structure import RatedModel, with_own
from calib.rating.posterior.table import BondCheck
from calib.rating.settings import rating_settings
from tests.small import BRIDGE, CAMPAIGN, PLANTED, write_campaign

SIGMA = 0.05


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    return read_campaign(write_campaign(tmp_path_factory.mktemp("scatter")))


def with_rows(campaign, keeps):
    return replace(campaign, rows=tuple(row for row in campaign.rows if keeps(row.reading)))


def rated(campaign):
    """As planted, from deflections alone."""
    blind = with_rows(campaign, lambda reading: reading.quantity == "deflection")
    values = {name: np.full((4, 2000), value) for name, value in PLANTED.items()}
    draws = replace(
        rating_draws(blind, values | {"discrepancy_deflection": np.full((4, 2000), SIGMA)}), scattered=100
    )
    return rate_posterior(SerialRunner(), campaign.bridge, rating_model(campaign.bridge), draws, 0)


@pytest.fixture(scope="module")
def found(campaign):
    return rated(campaign)


def test_a_strain_gauge_sees_its_own_interface_and_a_bearing_near_by(campaign):
    east = [f"girders.G{n}.supports.2.rotational_stiffness" for n in (1, 2, 3, 4)]
    assert sorted(unseen_springs(campaign)) == east
    without_g2 = with_rows(campaign, lambda reading: (reading.member, reading.quantity) != ("G2", "strain"))
    assert set(unseen_springs(without_g2)) - set(east) == {
        "girders.G2.slip_stiffness",
        "girders.G2.supports.1.rotational_stiffness",
    }
    assert unseen_springs(replace(without_g2, sets=with_own(campaign.sets, unseen_springs(without_g2)))) == ()


@pytest.mark.parametrize("degree", [0.05, 0.5, 0.97])
def test_only_unseen_springs_are_scattered_as_widely_as_asked_and_about_the_fitted_degree(campaign, degree):
    bridge, (a, b, c, _) = campaign.bridge, campaign.sets["slip"]
    fitted = np.full((4, 500), stiffness_for(bridge, a, degree))
    draws = Draws({"k": (a, b, c)}, {"k": fitted}, 0 * fitted, (), unseen=(a, c), scattered=2000)
    values = scattered_draws(bridge, draws, 1.5, np.random.default_rng(0))
    assert set(values) == {"k", a, c} and (values[a][:, 0] == fitted.ravel()).all()
    assert degree_of(bridge, a, values[a][:, 1:]).mean() == pytest.approx(degree, abs=5e-4)
    assert np.log(values[a] / values[c])[:, 1:].std() == pytest.approx(1.5 * np.sqrt(2), rel=0.04)


def test_each_further_gauge_lessens_the_allowance(campaign):
    sets = {"slip": campaign.sets["slip"]}
    draws = Draws(sets, {"slip": np.full((4, 10), PLANTED["slip"])}, np.zeros((4, 10)), ("girders",))
    sizes = []
    for unseen in (sets["slip"], sets["slip"][:2], sets["slip"][:1]):
        own, random = replace(draws, unseen=unseen), np.random.default_rng(0)
        found = scatter_allowances(SerialRunner(), "scatter", campaign.bridge, own, ["as-tested"], random)
        sizes.append(next(one.size for one in found if one.resistance == "first-yield"))
    assert sizes == sorted(sizes, reverse=True) and sizes[-1] > SIGMA


def test_a_normal_loss_gives_the_closed_form_and_an_error_that_matches_its_repeats():
    losses = np.random.default_rng(1).normal(0.1, 0.2, (200, 50, 4))
    sizes, errors = np.transpose([allowance_size(np.ones(50), np.exp(-own), SIGMA) for own in losses])
    reached = norm.ppf(0.95) * np.hypot(sizes, SIGMA)
    assert reached.mean() == pytest.approx(norm.ppf(0.95, 0.1, np.hypot(0.2, SIGMA)), rel=0.02)
    assert errors.mean() == pytest.approx(reached.std(), rel=0.2)


@pytest.mark.parametrize(("alike", "unlike"), [(1.0, 1.0), (1.0, 1.3), (-0.2, -0.4), (np.inf, np.inf)])
def test_scatter_that_does_no_harm_or_a_rating_with_no_ratio_gets_no_allowance(alike, unlike):
    size, _ = allowance_size(np.full(8, alike), np.full((8, 4), unlike), SIGMA)
    assert size == pytest.approx(0, abs=1e-5)


def test_the_five_percent_value_is_that_of_scattered_bridges_rated_in_full(campaign, found):
    bridge, random = campaign.bridge, np.random.default_rng(2)
    springs = {name: parameter for parameter in ("slip", "fixity") for name in campaign.sets[parameter]}
    model = RatedModel(rating_model(bridge), with_own(campaign.sets, springs), ("girders",))
    normals = random.standard_normal(20_000)

    def log_median(name):
        def excess(mean):
            scattered = degree_of(bridge, name, np.exp(mean + 2 * normals)).mean()
            return scattered - degree_of(bridge, name, PLANTED[springs[name]])

        return brentq(excess, -20, 40)

    means = {name: log_median(name) for name in springs}
    draws = [
        {"modulus": PLANTED["modulus"]} | {name: random.lognormal(mean, 2.0) for name, mean in means.items()}
        for _ in range(150)
    ]
    credits = ["distribution", "as-tested"]
    full = np.array(
        [full_factors(model, draw, [governing_case(model.settings)], credits)[0] for draw in draws]
    )
    expected = np.quantile(
        full[:, None] * np.exp(SIGMA * random.standard_normal((150, 100, 1))), 0.05, axis=(0, 1)
    )
    distribution, as_tested = found.table.rows[1], found.table.rows[3]
    assert [distribution.q05, as_tested.q05] == pytest.approx(expected, rel=0.06)
    assert as_tested.if_alike[0] > 1.15 * expected[1]


def test_only_the_lower_half_moves_and_the_rungs_keep_their_order(found):
    assert found.table.is_trusted
    for row in found.table.rows[1:4]:
        assert row.q05 < row.if_alike[0] and (row.q50, row.q95) == pytest.approx(row.if_alike[1:], rel=0.005)
    assert (np.diff(found.draws[1:4], axis=0) >= 0).all()
    [(alone, _)] = PosteriorRater(found.influence, ["as-tested"]).rate([governing_case(found.table.settings)])
    assert alone.q05 == pytest.approx(found.table.rows[3].q05, rel=1e-3)


def test_the_allowances_own_error_joins_the_monte_carlo_error(found):
    exact = replace(
        found.influence, allowances=tuple(replace(a, mcse=0.0) for a in found.influence.allowances)
    )
    [(row, _)] = PosteriorRater(exact, ["as-tested"]).rate([governing_case(found.table.settings)])
    assert found.table.rows[3].q05_mcse > 1.5 * row.q05_mcse


def test_a_scatter_of_zero_rates_members_as_alike_and_is_listed(found, tmp_path):
    table = rated(read_campaign(write_campaign(tmp_path, BRIDGE + "member_scatter = 0\n", CAMPAIGN))).table
    assert table.rows[3].if_alike is None and not scatter_sentence(table.settings, table.rows[:4])
    assert table.rows[3].q05 == pytest.approx(found.table.rows[3].if_alike[0])
    assert [str(one) for one in table.settings.departures] == ["member_scatter = 0 for every case"]
    assert f"{table.rows[3].q05:.2f} on the as-tested rung" in scatter_sentence(
        found.table.settings, found.table.rows[:4]
    )


@pytest.mark.parametrize("typed", [-1, 50, "2", float("nan")])
def test_a_bad_scatter_is_refused_by_name(campaign, typed):
    with pytest.raises(InputError, match="member_scatter"):
        rating_settings(replace(campaign.bridge, rating={"member_scatter": typed}))


def test_a_posting_says_when_only_the_unseen_springs_keep_it(found):
    rows = {row.key: row for row in found.table.rows}

    def remedy(credit, as_tested):
        def rating_of(case, rung):
            decided, alike = as_tested if rung == "as-tested" else (0.8, 0.8)
            return replace(rows[*case.key, rung], code=0.5, decision=decided, if_alike=(alike, 1.5, 2.0))

        return advise(found.table.settings, "lfr", credit, rating_of).remedies[0]

    assert "as-tested rung would lift the posting, if the engineer opts in. " in remedy(
        "distribution", (1.1, 1.2)
    )
    assert "if the engineer opts in and the springs that had no gauge" in remedy("distribution", (0.9, 1.2))
    assert "if the springs that had no gauge" in remedy("as-tested", (0.9, 1.2))
    assert remedy("distribution", (0.8, 0.9)) == "No higher rung lifts the posting."


def test_a_stronger_bond_is_offered_with_its_condition_where_only_the_unseen_springs_block_it(found):
    rows = {row.key: row for row in found.table.rows}

    def rating_of(case, rung):
        bond = BondCheck(70 * PSI, 150 * PSI, 0.4, 0.9, np.inf, 1.3, needed_if_alike=193 * PSI)
        return replace(rows[*case.key, rung], code=0.5, decision=0.8, if_alike=(0.8, 0.9, 1.0), bond=bond)

    remedy = advise(found.table.settings, "lfr", "distribution", rating_of).remedies[1]
    assert "about 195 psi" in remedy and "and if the springs that had no gauge" in remedy
    composite = found.table.rows[2].bond
    assert composite.needed_if_alike <= composite.needed
