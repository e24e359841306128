"""The FE model as the rating sees it: the forces to rate, in each credit state."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np
from scipy import sparse

from calib.bridge.grid import DeckGrid
from calib.bridge.model import Bridge
from calib.core.arrays import Floats, Ints
from calib.fe import outputs
from calib.fe.adjoint import adjoint_surfaces
from calib.fe.affine import Affine
from calib.fe.functional import Functional
from calib.fe.model import Model
from calib.fe.solve import Factor, Solver
from calib.rating.checks import Check, rating_checks
from calib.rating.code import CodeRater
from calib.rating.framing import interval, line_girder
from calib.rating.posterior.credit import Resistance, State, distinct_states
from calib.rating.posterior.influence import Influence
from calib.rating.posterior.resistances import composite_degrees
from calib.rating.posterior.surfaces import Singles, Surfaces
from calib.rating.posterior.targets import Target, all_targets, reference_height, section_of
from calib.rating.settings import rating_settings

_BOND_FINENESS = 2.5
"""A bond surface errs most under the wheel itself, which its RMS hides."""
_TRAPEZOID = (0.25, 0.5, 0.25)


def draw_of(values: Mapping[str, Floats], draw: int | np.integer) -> dict[str, float]:
    return {name: float(draws[draw]) for name, draws in values.items()}


def with_own(sets: Mapping[str, Sequence[str]], names: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The parameters, with each of these properties taken out as one of its own name."""
    rest = {parameter: tuple(name for name in own if name not in names) for parameter, own in sets.items()}
    return {parameter: own for parameter, own in rest.items() if own} | {name: (name,) for name in names}


def rating_stations(bridge: Bridge) -> list[float]:
    """Where the mesh should have a line, so that no rated force is interpolated."""
    along = {member.name for member in bridge.members if member.axis == "longitudinal"}
    checks = rating_checks(bridge, rating_settings(bridge)).items
    return sorted({check.position for check in checks if check.member in along})


@dataclass(frozen=True, eq=False)
class Structure:
    """One credit state, affine in the parameters. Its forces are numbered as `axial_rows` says."""

    grid: DeckGrid
    deck_loads: sparse.csr_array
    stiffness: Affine
    rows: Affine
    direct: sparse.csr_array
    block: Ints
    """The number of each force's member."""
    scales: Floats
    """The size against which the error in each force is judged."""
    shape_scales: Floats
    """The same, for the error of leaving out a surface's finer shapes."""

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.stiffness)

    def factor(self, draw: Mapping[str, float]) -> Factor:
        return self._solver.factor(draw)

    def surfaces(self, draw: Mapping[str, float]) -> Singles:
        """(forces, deck nodes)"""
        surfaces = adjoint_surfaces(self.factor(draw), self.rows.at(draw), self.deck_loads)
        direct = self.direct.tocoo()
        surfaces[direct.coords] += direct.data
        return surfaces

    def forces(self, draw: Mapping[str, float], loads: Floats) -> Floats:
        """(forces, loads), from `loads` of (deck nodes, loads): for a few, far cheaper than the surfaces."""
        return self.rows.times(draw, self.factor(draw).solve(self.deck_loads @ loads)) + self.direct @ loads


class RatedModel:
    """`bridge` takes the place of the model's own, from which it may differ in its [rating] table."""

    def __init__(
        self,
        model: Model,
        sets: Mapping[str, Sequence[str]],
        gauged_groups: Sequence[str],
        bridge: Bridge | None = None,
    ) -> None:
        self.model, self.bridge = model, bridge or model.bridge
        self.sets = {parameter: tuple(names) for parameter, names in sets.items()}
        self.gauged_groups = tuple(gauged_groups)
        self.settings = rating_settings(self.bridge)
        self.code = CodeRater(self.bridge, self.settings)
        self.checks = self.code.checks.items
        self.targets = all_targets(self.checks)
        self.states = distinct_states(self.bridge, self.sets)
        self._members = {member.name: member for member in model.bridge.members}
        self._built: dict[tuple[Target, bool], Functional] = {}
        self._stacked: dict[bytes, Functional] = {}
        self._whole: dict[tuple[State, bytes], Structure] = {}

    def __reduce__(self) -> tuple[type[RatedModel], tuple[object, ...]]:
        """Without its caches, which a task may be filling while another worker fetches it."""
        return RatedModel, (self.model, self.sets, self.gauged_groups, self.bridge)

    def needed(self, state: State, resistances: Collection[Resistance]) -> Ints:
        """The numbers of the targets that these resistances are set against."""
        wants_bond = state.keeps_slip and "bond" in resistances
        return np.flatnonzero([wants_bond or target.kind != "bond" for target in self.targets])

    def structure(self, state: State, kept: Ints, sizes: Floats | None = None) -> Structure:
        """For the `kept` targets. `sizes` are those of every target's influence surface."""
        targets = [self.targets[number] for number in kept]
        forces = [(target, False) for target in targets]
        forces += [(target, True) for target in targets if target.is_moment]
        if kept.tobytes() not in self._stacked:
            self._stacked[kept.tobytes()] = Functional.stack(self._functional(*force) for force in forces)
        functional = self._stacked[kept.tobytes()]
        released = dict.fromkeys(state.released(self.bridge), 0.0)
        fixed = self.bridge.nominal_values() | released
        names = {name: key for key, own in self.sets.items() for name in own if name not in released}
        members = [self.checks[target.check].member for target, _ in forces]
        scales = np.ones(len(forces)) if sizes is None else self._scales(forces, sizes)
        return Structure(
            self.model.grid,
            self.model.deck_loads,
            self.model.stiffness.grouped(names, fixed),
            functional.rows.grouped(names, fixed),
            functional.direct,
            np.unique(members, return_inverse=True)[1],
            scales,
            scales / [_BOND_FINENESS if target.kind == "bond" else 1.0 for target, _ in forces],
        )

    def solved(self, draw: Mapping[str, float], states: Sequence[State], wanted: Ints) -> Influence:
        """One draw by the full model, at mean strengths and without model error."""
        surfaces = (Surfaces.of_one_draw(self.unreduced(state, wanted).surfaces(draw)) for state in states)
        values = {name: np.array([value]) for name, value in draw.items()}
        return Influence(
            self.bridge,
            self.settings,
            self.gauged_groups,
            self.model.grid,
            tuple(self.targets[number] for number in wanted),
            tuple(states),
            tuple(surfaces),
            composite_degrees(self.bridge, self.sets, values, 1),
            None,
            np.ones((1, 1)),
        )

    def unreduced(self, state: State, wanted: Ints) -> Structure:
        key = state, wanted.tobytes()
        if key not in self._whole:
            self._whole[key] = self.structure(state, wanted)
        return self._whole[key]

    def _functional(self, target: Target, is_axial: bool) -> Functional:
        if (target, is_axial) not in self._built:
            self._built[target, is_axial] = self._force(target, is_axial)
        return self._built[target, is_axial]

    def _force(self, target: Target, is_axial: bool) -> Functional:
        check = self.checks[target.check]
        place = self.model, self._members[check.member], check.position
        if is_axial:
            return outputs.axial_force(*place, check.side)
        if target.kind == "bond":
            return self._mean_shear_flow(check).scaled(target.sign)
        if target.kind == "shear":
            return outputs.shear(*place, check.side).scaled(target.sign)
        return outputs.moment(*place, reference_height(check), check.side).scaled(target.sign)

    def _mean_shear_flow(self, check: Check) -> Functional:
        """Over a length of one composite depth. At a point, its peak grows without limit as slip stiffens."""
        member = self._members[check.member]
        length = self.bridge.deck.thickness / 2 - section_of(check).soffit
        start, end = interval(line_girder(self.bridge, member).supports, check.position, check.side)
        first = max(min(check.position - length / 2, end - length), start)
        points = np.linspace(first, min(first + length, end), len(_TRAPEZOID))
        flows = (outputs.interface_shear_flow(self.model, member, float(at)) for at in points)
        return reduce(add, (flow.scaled(weight) for flow, weight in zip(flows, _TRAPEZOID, strict=True)))

    def _scales(self, forces: Sequence[tuple[Target, bool]], sizes: Floats) -> Floats:
        """A member's largest force of that kind: a pinned end's moment is nil, and no measure of error."""

        def family(target: Target) -> tuple[str, str]:
            return self.checks[target.check].member, "moment" if target.is_moment else target.kind

        largest: dict[tuple[str, str], float] = {}
        for target, size in zip(self.targets, sizes.tolist(), strict=True):
            largest[family(target)] = max(largest.get(family(target), 1e-12), size)
        # An axial force acts on a rating through a lever of about half the depth.
        levers = [section_of(self.checks[t.check]).depth / 2 if is_axial else 1.0 for t, is_axial in forces]
        return np.array([largest[family(target)] for target, _ in forces]) / levers
