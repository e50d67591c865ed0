"""`python -m flowvis`, for when the `flowvis` command is not on the path."""

from flowvis.cli import main

main()
