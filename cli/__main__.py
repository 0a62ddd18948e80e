"""`python -m sojourn.cli`, which is the same as the `sojourn` command."""

import sys

from . import main

if __name__ == "__main__":
    sys.exit(main())
