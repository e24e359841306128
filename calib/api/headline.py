"""What a finished run says first: the governing vehicle on every rung, and the posting."""

from __future__ import annotations

import pandas as pd

from calib.api.ratings import rating, rating_table
from calib.rating.cases import ladder_cases
from calib.rating.posterior.advice import advise, bond_sentence, scatter_sentence
from calib.rating.terms import CREDITS
from calib.store.rating_book import RatingBook


def headline(book: RatingBook) -> pd.DataFrame:
    if not book.has_model:
        return rating(book, None, None, None, None)
    settings = book.settings
    rows = book.rows(ladder_cases(settings))
    frame = rating_table(book, [(row, None) for row in rows]).drop(columns=["p_member", "position_ft"])
    advice = advise(settings, settings.governing[1], settings.credit, book.rating)
    rungs = rows[: len(CREDITS)]
    limits = bond_sentence(rungs), scatter_sentence(settings, rungs)
    notes = (frame.attrs["notes"][0], *limits, *advice.sentences)
    frame.attrs["notes"] = tuple(filter(None, notes))
    return frame
