"""`python -m jedc` is the command `jedc`."""

import sys

from jedc.cli import main

if __name__ == "__main__":
    sys.exit(main())
