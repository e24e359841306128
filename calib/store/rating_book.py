"""Any rating of a run: from its table where that has the case, and otherwise from its influence surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from calib.core.arrays import Floats
from calib.core.errors import bad_input
from calib.rating.cases import Case
from calib.rating.posterior.table import Rating, RatingTable
from calib.rating.terms import CREDITS, Credit, Level, Method
from calib.store import ratings
from calib.store.results import Results

if TYPE_CHECKING:
    from calib.rating.posterior.measures import MemberRating
    from calib.rating.posterior.rater import PosteriorRater


class RatingBook:
    """Safe to share between threads."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.settings = ratings.read_settings(results)
        self.has_model = ratings.has_influence(results)

    @cached_property
    def table(self) -> RatingTable:
        return ratings.read_table(self.results)

    @cached_property
    def _numbers(self) -> dict[tuple[str, Method, Level, Credit], int]:
        return {row.key: number for number, row in enumerate(self.table.rows)}

    @cached_property
    def rater(self) -> PosteriorRater:
        from calib.rating.posterior.rater import PosteriorRater

        self.require_model()
        return PosteriorRater(ratings.read_influence(self.results))

    def require_model(self) -> None:
        if not self.has_model:
            raise bad_input(
                "this run was made with another solver, "
                "so it holds only the ratings that its campaign declared",
                "`calib rating` shows them",
                file=str(self.results.location),
            )

    def rating(self, case: Case, credit: Credit) -> Rating:
        return self.rows([case], [credit])[0]

    def rows(self, cases: Sequence[Case], credits: Sequence[Credit] = CREDITS) -> list[Rating]:
        """For vehicles of the library, under the run's own rules."""
        if all(self._is_stored(case) for case in cases):
            return [self.table.rows[self._numbers[*case.key, credit]] for case in cases for credit in credits]
        return [row for row, _ in self.with_draws(cases, credits)]

    def with_draws(
        self, cases: Sequence[Case], credits: Sequence[Credit] = CREDITS
    ) -> list[tuple[Rating, Floats]]:
        found = []
        for case in cases:
            if self._is_stored(case):
                numbers = [self._numbers[*case.key, credit] for credit in credits]
                found += [(self.table.rows[number], self.draws(number)) for number in numbers]
            else:
                found += self.afresh([case], credits)
        return found

    def afresh(
        self, cases: Sequence[Case], credits: Sequence[Credit] = CREDITS
    ) -> list[tuple[Rating, Floats]]:
        """For any vehicle and rules, with each row's (chain, draw)."""
        return self.rater_of(credits).rate(cases)

    def members(self, case: Case, credit: Credit) -> list[MemberRating]:
        from calib.rating.posterior.measures import member_ratings

        return member_ratings(self.rater_of([credit]), case, credit)

    def rater_of(self, credits: Sequence[Credit]) -> PosteriorRater:
        """A new one each time: fewer rungs need fewer searches, and a rater remembers every vehicle's."""
        from calib.rating.code import CodeRater
        from calib.rating.posterior.rater import PosteriorRater

        return PosteriorRater(
            self.rater.influence,
            credits,
            CodeRater(self.rater.code.bridge, self.settings, self.rater.code.checks),
        )

    def draws(self, number: int) -> Floats:
        """(chain, draw) of a row of the table."""
        return self._draws[number].astype(float)

    @cached_property
    def _draws(self) -> Floats:
        return ratings.read_draws(self.results)

    def _is_stored(self, case: Case) -> bool:
        return (*case.key, "code") in self._numbers
