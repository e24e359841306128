"""Every group of published or hand-worked figures."""

from experiments.validation import fe_figures, hand_figures, rating_figures, worked_examples

GROUPS = (*fe_figures.GROUPS, *hand_figures.GROUPS, *rating_figures.GROUPS, *worked_examples.GROUPS)
