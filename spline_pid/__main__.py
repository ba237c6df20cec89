import sys

from spline_pid.tools.cli import main

sys.exit(main())
