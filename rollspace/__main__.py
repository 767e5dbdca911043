"""`python -m rollspace`."""

import sys

from rollspace.cli import main

if __name__ == "__main__":
    sys.exit(main())
