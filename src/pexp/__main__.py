"""`python -m pexp` is the command `pexp`."""

import sys

from pexp.cli.main import main

sys.exit(main())
