"""`python -m calib` is the `calib` command."""

import sys

from calib.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
