"""`make trust`: the checks of calib's error bars, written to reports/trust.md.

Name some sections to redo those alone: `python -m experiments.trust real_paths`.
"""

import sys

from experiments.markdown import rewrite_section
from experiments.trust.sections import OPENING, REPORTS, SECTIONS


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"There is no section {unknown.pop()}. Choose among {', '.join(SECTIONS)}.")
    for name in names:
        rewrite_section(REPORTS / "trust.md", OPENING, "\n\n".join(SECTIONS[name]()))


if __name__ == "__main__":
    main(sys.argv[1:] or list(SECTIONS))
