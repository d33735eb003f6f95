"""Commands: parse, call, print."""


def main() -> None:
    from titov.cli.app import run

    run()
