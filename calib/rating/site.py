"""All that a capacity depends on at one place on a member, for one method."""

from __future__ import annotations

from dataclasses import dataclass

from calib.core import units
from calib.rating.factors import LEAST_CONDITION_AND_SYSTEM, Factors
from calib.rating.limit import DeadEffect, Entry
from calib.rating.rated_section import RatedSection
from calib.rating.strengths import Number
from calib.rating.terms import Action


@dataclass(frozen=True)
class Site:
    section: RatedSection
    action: Action
    dead: DeadEffect
    span: float
    unbraced_length: float = 0.0
    """Of the compression flange; 0 where the deck holds it."""
    moment_ratio: float = 1.0
    """The smaller over the larger moment at the ends of that length."""
    is_continuous: bool = False
    system_factor: float = 1.0
    given_capacity: float | None = None
    allow_plastic: bool = True
    skip: tuple[str, ...] = ()

    def resistance_factor(self, factors: Factors, usual: Number = 1.0) -> tuple[Number, tuple[Entry, ...]]:
        """φc φs φ, where `usual` is the material's φ. The system factor is for flexure alone."""
        is_shear = self.action == "shear"
        chosen = factors.shear_factor if is_shear else factors.flexure_factor
        phi = usual if chosen is None else chosen
        if factors.method == "asr":
            return 1.0, ()
        article = "LRFD 5.5.4.2, 6.5.4.2" if factors.method == "lrfr" else "Standard 8.16.1.2, 10.42"
        entries: tuple[Entry, ...] = (Entry("φ", "resistance factor", phi, units.RATIO, article),)
        system = 1.0 if is_shear else factors.system_factor or self.system_factor
        product = factors.condition_factor * system
        if factors.method == "lrfr" or product != 1:
            product = max(product, LEAST_CONDITION_AND_SYSTEM)
            entries += (
                Entry("φc", "condition factor", factors.condition_factor, units.RATIO, "MBE 6A.4.2.3"),
                Entry("φs", "system factor", system, units.RATIO, "MBE 6A.4.2.4"),
                Entry("φc φs", "their product, at least 0.85", product, units.RATIO, "MBE 6A.4.2.1"),
            )
        return product * phi, entries
