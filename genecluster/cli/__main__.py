"""`python -m genecluster.cli`."""

from . import main

if __name__ == "__main__":
    main(prog_name="genecluster")
