"""`python -m agv_coord.cli`."""

import sys

from agv_coord.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
