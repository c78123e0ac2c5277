"""`python -m liveopt`."""

from liveopt.cli.main import main

main()
