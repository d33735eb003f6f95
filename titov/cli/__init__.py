"""Commands: parse, call, print."""

import gc


def main() -> None:
    # Imports make many objects and next to no garbage. Looking for it would take a fifth of a short command.
    gc.set_threshold(100_000)
    from titov.cli.app import run

    try:
        run()
    finally:
        gc.freeze()
