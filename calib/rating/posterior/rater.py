"""Rates any vehicle on every rung from the stored influence surfaces."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.arrays import Floats
from calib.rating.cases import Case
from calib.rating.checks import rating_checks
from calib.rating.code import CodeRater, CodeRating
from calib.rating.posterior.credit import RESISTANCES, View, views_of
from calib.rating.posterior.floor import CodeFloor
from calib.rating.posterior.influence import Influence
from calib.rating.posterior.ladder import BY_CODE, Outcome, rung, worst_of
from calib.rating.posterior.model_error import ModelError
from calib.rating.posterior.search import Forces, Loading, by_loading
from calib.rating.posterior.summary import DECISION_QUANTILE, bond_needed, decision, quantile_mcse
from calib.rating.posterior.table import BondCheck, Governing, Rating
from calib.rating.posterior.targets import reference_height
from calib.rating.terms import CREDITS, Credit

_QUANTILES = (DECISION_QUANTILE, 0.5, 0.95)


class PosteriorRater:
    def __init__(
        self, influence: Influence, credits: Sequence[Credit] = CREDITS, code: CodeRater | None = None
    ) -> None:
        self.influence, self.credits = influence, credits
        bridge, settings = influence.bridge, influence.settings
        self.code = code or CodeRater(
            bridge, settings, rating_checks(bridge, settings, influence.dead_factors)
        )
        self.checks = self.code.checks.items
        self.floor = CodeFloor(self.checks, influence.gauged_groups, influence.normals)
        can_bond = any(check.bond for check in self.checks)
        tested = [credit for credit in credits if credit != "code"]
        self.forces = Forces(influence, self.checks, views_of(tested, influence.states, can_bond=can_bond))

    def rate(self, cases: Sequence[Case]) -> list[tuple[Rating, Floats]]:
        """Each case on each rung, in that order, with its (chain, draw) of rating factors."""
        rated = {}
        for group in by_loading(cases):
            loading = self.loading(group) if self.forces.views else None
            for case in group:
                rated[id(case)] = list(self._rungs(case, loading))
        return [row for case in cases for row in rated[id(case)]]

    def loading(self, cases: Sequence[Case], parts: Sequence[np.ndarray] = ()) -> Loading:
        loading = Loading(self.forces, cases[0])
        loading.refine(cases, parts)
        return loading

    def _rungs(self, case: Case, loading: Loading | None) -> Iterator[tuple[Rating, Floats]]:
        code, error = self.code.rate(case), self.influence.model_error
        outcomes = loading.outcomes(case) if loading else {}
        with_error, multipliers = error.applied(outcomes), error.multipliers
        floor = self.floor.outcome(case, self.code.effects(case))
        for credit in self.credits:
            if loading is None or credit == "code":
                yield self._by_code(code), np.full(multipliers.shape, code.rating_factor)
                continue
            fitted = rung(credit, outcomes)
            alike, outcome = (
                fitted.over(multipliers.ravel()).worse(floor),
                rung(credit, with_error).worse(floor),
            )
            draws = outcome.factor.reshape(multipliers.shape)
            q05, q50, q95 = _quantiles(outcome)
            decided = decision(code.rating_factor, q05, q50)
            q05_mcse = math.hypot(quantile_mcse(draws, DECISION_QUANTILE), _allowance_mcse(error, outcome))
            mcse = q05_mcse if decided == q05 else quantile_mcse(draws, 0.5) if decided == q50 else 0.0
            shares, draw = self._most_often(alike)
            governing, notes = self._governing(case, loading, alike, draw)
            if q50 <= 0:
                notes += (
                    f"dead load alone exceeds the capacity of {governing.member} in {governing.action}",
                )
            if decided == code.rating_factor or governing.placement is None:
                notes += code.notes
            row = Rating(
                *case.key, credit, code.rating_factor, decided, q05, q50, q95, q05_mcse, mcse,
                float((draws < 1).mean()), _quantiles(fitted.worse(floor)), governing, shares,
                self._bond(code, outcomes, with_error, floor) if credit == "composite" else None,
                tuple(dict.fromkeys(notes)), _quantiles(alike) if error.allowances else None,
            )  # fmt: skip
            yield row, draws

    def _by_code(self, code: CodeRating) -> Rating:
        check, factor = code.check, code.rating_factor
        number = next(index for index, other in enumerate(self.checks) if other is check)
        governing = Governing(
            check.member, check.action, code.limit.name, check.position, number, code.effect
        )
        return Rating(
            *code.case.key, "code", factor, factor, factor, factor, factor, 0.0, 0.0, float(factor < 1),
            (factor, factor, factor), governing, {check.member: 1.0}, None, code.notes,
        )  # fmt: skip

    def _most_often(self, outcome: Outcome) -> tuple[dict[str, float], int]:
        """The share of the draws that each member governs, and a typical draw of the likeliest cause."""
        state, _, target, _ = outcome.cause
        of_targets = np.array([own.check for own in self.influence.targets])
        checks = np.where(state == BY_CODE, target, of_targets[target * (state != BY_CODE)])
        names, members = np.unique([check.member for check in self.checks], return_inverse=True)
        counts = np.bincount(members[checks], minlength=len(names))
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        own = np.flatnonzero(members[checks] == order[0])
        causes = np.ravel_multi_index(tuple(outcome.cause[:, own] + 1), tuple(outcome.cause.max(axis=1) + 2))
        own = own[causes == np.bincount(causes).argmax()]
        draw = own[np.argsort(outcome.factor[own], kind="stable")[len(own) // 2]]
        return {str(names[member]): counts[member] / len(checks) for member in order}, int(draw)

    def _governing(
        self, case: Case, loading: Loading, outcome: Outcome, draw: int
    ) -> tuple[Governing, tuple[str, ...]]:
        state, kind, number, index = outcome.cause[:, draw].tolist()
        if state == BY_CODE:
            check = self.checks[number]
            limit, effect = check.limits(case)[index], float(self.code.effects(case)[number])
            found = Governing(
                check.member, check.action, limit.name, check.position, number, effect, draw=draw
            )
            return found, (*limit.notes, *self.code.live_loads[check.member].notes(check, case))
        view, target = View(state, RESISTANCES[kind]), self.influence.targets[number]
        check, limit = (
            self.checks[target.check],
            self.forces.resistances.limits(number, case, view[1], draw)[index],
        )
        placement, effect, axial = loading.worst(case, view, number, index, draw)
        about_z = float(np.ravel(limit.about_z)[0])
        effect += target.sign * (about_z - reference_height(check)) * axial
        found = Governing(
            check.member, target.kind, limit.name, check.position, target.check, effect, axial, about_z,
            replace(placement, effect=effect), self.influence.states[state].label, view.resistance, draw,
            float(self.influence.multipliers.flat[draw]),
        )  # fmt: skip
        return found, limit.notes

    def _bond(
        self,
        code: CodeRating,
        outcomes: Mapping[View, Outcome],
        with_error: Mapping[View, Outcome],
        floor: Outcome,
    ) -> BondCheck | None:
        bare = worst_of(outcomes, "bond")
        bond, first_yield = worst_of(with_error, "bond"), worst_of(with_error, "first-yield")
        if bare is None or bond is None or first_yield is None or not np.isfinite(bare.factor).all():
            return None
        held = self.checks[self.influence.targets[np.bincount(bare.cause[2]).argmax()].check].bond
        assert held is not None
        stress = held.limit / (code.case.factors.live_factor * float(np.median(bare.factor)))
        low, first_yield_low = (_quantiles(one)[0] for one in (bond, first_yield))
        error = self.influence.model_error
        needed, if_alike = (
            held.limit * _bond_needed(code, own.applied(outcomes), floor) for own in (error, error.if_alike())
        )
        return BondCheck(
            held.limit, stress, low, first_yield_low, needed, code.case.factors.live_factor,
            if_alike if error.allowances else None,
        )  # fmt: skip


def _bond_needed(code: CodeRating, outcomes: Mapping[View, Outcome], floor: Outcome) -> float:
    worst = (worst_of(outcomes, resistance) for resistance in RESISTANCES)
    return bond_needed(code.rating_factor, floor.factor, *(one.factor for one in worst if one))


def _quantiles(outcome: Outcome) -> tuple[float, float, float]:
    low, middle, high = np.quantile(outcome.factor, _QUANTILES).tolist()
    return low, middle, high


def _allowance_mcse(error: ModelError, outcome: Outcome) -> float:
    """From the allowance of the view that sets the 5 % value."""
    place = int(DECISION_QUANTILE * len(outcome.factor))
    draw = np.argpartition(outcome.factor, place)[place]
    state, kind = outcome.cause[:2, draw].tolist()
    mcse = error.allowance(View(state, RESISTANCES[kind])).mcse
    return mcse and mcse * abs(float(outcome.factor[draw]))
