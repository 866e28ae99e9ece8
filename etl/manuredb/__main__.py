"""The process around the command line."""

import gc
import sys


def program() -> None:
    # The collector would search the libraries' million objects for garbage, on import and again on exit.
    gc.set_threshold(200_000, 20, 20)
    # A thread that returns from Arrow or DuckDB would otherwise wait 5 ms each time for one that imports.
    sys.setswitchinterval(0.0003)
    try:
        from manuredb.cli.app import main

        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    program()
