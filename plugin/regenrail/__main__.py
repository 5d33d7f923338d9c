"""``python -m regenrail``."""

from regenrail.cli.app import main

main()
