"""Tables and sections for the generated reports."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def rewrite_section(report: Path, opening: str, section: str) -> None:
    """Put `section` in place of the one with its `## ` heading, or else last, so that one can be redone."""
    _, *sections = re.split(r"\n+(?=## )", report.read_text().strip() if report.exists() else "")
    by_heading = {text.partition("\n")[0]: text for text in (*sections, section)}
    report.write_text("\n\n".join([opening, *by_heading.values()]) + "\n")
