"""`python -m sizepower` is the command `sizepower`."""

from sizepower.cli import main

main()
