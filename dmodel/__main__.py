import sys

from dmodel.cli import main

sys.exit(main())
