"""`python -m mudik`."""

from mudik.cli import main

if __name__ == "__main__":
    main()
