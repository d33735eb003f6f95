"""Time and peak memory of the commands that read a large batch back: `python -m benchmarks.reports`."""

import argparse
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.servers import TITOV, Postgres

# In a process of its own, because a child's peak memory starts from its parent's.
FILL = """
import sys, numpy, titov
random = numpy.random.default_rng(0)
instances = (
    titov.Instance(name=f"uniform-{number}", coordinates=random.random((50, 2)), metric="euclidean")
    for number in range(int(sys.argv[1]))
)
with titov.Client() as client:
    client.wait(client.submit(instances, method="titov"))
"""
COMMANDS = [
    *(f"report 1 -o out.{format}" for format in ("txt", "json", "csv", "html")),
    "compare 1 1 -o out.txt",
    "archive verify",
    "archive export out.gz",
    "archive prune --older-than 0s --yes",
    "archive import out.gz",
]


def measure(command, folder):
    started = time.perf_counter()
    with subprocess.Popen([*TITOV, *command.split()], cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`titov {command}` failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    file = Path(folder, command.split()[-1])
    size = f"{file.stat().st_size / 2**20:.0f}" if file.exists() else ""
    print(f"| `{command}` | {time.perf_counter() - started:.1f} | {megabytes:.0f} | {size} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=int, default=100_000)
    parser.add_argument("--postgresql", action="store_true")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory())
        os.environ.update(TITOV_HOME=folder, TITOV_BROKER_URL="", TITOV_DATABASE_URL="")
        if arguments.postgresql:
            os.environ["TITOV_DATABASE_URL"] = stack.enter_context(closing(Postgres())).new_database()
        subprocess.run([sys.executable, "-c", FILL, str(arguments.results)], check=True)
        print("| command | seconds | peak MB | file MB |\n|---|---|---|---|")
        for command in COMMANDS:
            measure(command, folder)


if __name__ == "__main__":
    main()
