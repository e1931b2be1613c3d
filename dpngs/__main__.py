import sys

from dpngs.cli import main

sys.exit(main())
