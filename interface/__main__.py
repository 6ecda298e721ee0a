"""`python -m hyperdft`."""

from hyperdft._cli import main

main(prog_name="hyperdft")
