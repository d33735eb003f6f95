"""Tour length and CPU time beside LKH, OR-Tools and fast-tsp, as Markdown tables and a plot."""

import argparse
import math
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean, median

import numpy as np

import titov
from benchmarks import instances
from benchmarks.solvers import Run, own_process, run_fast_tsp, run_lkh, run_or_tools, run_titov

SEEDS = range(3)
SOLVERS = {
    "LKH": [run_lkh],
    "Titov": [partial(run_titov, seed=seed) for seed in SEEDS],
    "Titov, effort 0.25": [partial(run_titov, effort=0.25)],
    "Titov, effort 4": [partial(run_titov, effort=4)],
    "Titov's heuristic alone": [partial(run_titov, method="titov")],
    "OR-Tools": [run_or_tools],
    "fast-tsp": [run_fast_tsp],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public instances")
    parser.add_argument("--plot", type=Path, help="draw excess against time into this image")
    parser.add_argument("--seed", type=int, default=2026, help="for the generated instances")
    arguments = parser.parse_args()
    data = arguments.data

    print("| set | solver | mean excess | time / LKH's | median bound gap |\n|---|---|--:|--:|--:|")
    for name, members in instances.generated(arguments.seed).items():
        compare(name, members, {}, ["LKH", "Titov"])
    if not data.is_dir():
        parser.exit(1, f"{data} is no folder, so the public instances were left out\n")
    optima = instances.optima(data)
    public = {
        "19 TSPLIB ATSP": instances.tsplib(data, instances.ASYMMETRIC),
        "15 road matrices": instances.roads(data),
        "24 symmetric TSPLIB": instances.tsplib(data, instances.SYMMETRIC),
    }
    points = {name: compare(name, members, optima, list(SOLVERS)) for name, members in public.items()}
    if arguments.plot:
        plot(points, arguments.plot)
    large(instances.tsplib(data, instances.LARGE), optima)


def compare(
    name: str, members: list[titov.Instance], optima: dict[str, int], solvers: list[str]
) -> dict[str, tuple[float, float]]:
    """Print a row for each solver. Excess is over the optimum where it is known, and else over LKH."""
    points, lkh = {}, []
    for solver in solvers:
        if solver == "fast-tsp" and not all(instance.symmetric for instance in members):
            continue
        with own_process() as process:
            process.submit(SOLVERS[solver][0], members[0]).result()
            runs = [
                [process.submit(run, instance).result() for run in SOLVERS[solver]] for instance in members
            ]
        lkh = lkh or [own[0] for own in runs]
        best = [optima.get(instance.name, peer.length) for instance, peer in zip(members, lkh, strict=True)]
        excess = mean(map(_excess, runs, best))
        ratio = geometric_mean(map(lambda own, peer: _seconds(own) / peer.seconds, runs, lkh))
        gap = "" if runs[0][0].bound is None else f"{median(map(_gap, runs, best)):.2f}%"
        print(f"| {name} | {solver} | {excess:.3f}% | {ratio:.3f} | {gap} |", flush=True)
        points[solver] = ratio, excess
    return points


def large(members: list[titov.Instance], optima: dict[str, int]) -> None:
    print(
        "\n| instance | solver | mean excess | CPU seconds | bound gap | memory |\n|---|---|--:|--:|--:|--:|"
    )
    with own_process() as process:
        lkh = process.submit(run_lkh, members[0]).result()
    excess = _excess([lkh], optima[members[0].name])
    print(f"| {members[0].name} | LKH | {excess:.3f}% | {lkh.seconds:.1f} | | |")
    times = []
    for instance in members:
        with own_process() as process:
            runs = [process.submit(run, instance).result() for run in SOLVERS["Titov"]]
        optimum = optima[instance.name]
        times.append(_seconds(runs))
        print(
            f"| {instance.name} | Titov | {_excess(runs, optimum):.3f}% | {times[-1]:.1f} "
            f"| {_gap(runs, optimum):.2f}% | {runs[-1].peak_bytes / 1e9:.2f} GB |",
            flush=True,
        )
    power = np.polyfit([math.log(instance.stops) for instance in members], np.log(times), 1)[0]
    print(f"\nTime grows as stops to the power {power:.2f}.")


def plot(points: dict[str, dict[str, tuple[float, float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 4), layout="constrained")
    panels = figure.subplots(1, len(points), sharex=True, sharey=True)
    colours = ["#222222", "#0b6e4f", "#8fd0b5", "#08402f", "#999999", "#d1495b", "#edae49"]
    for panel, (name, solvers) in zip(panels, points.items(), strict=True):
        for solver, colour, marker in zip(SOLVERS, colours, "Dov^osP", strict=True):
            if solver in solvers:
                panel.scatter(*solvers[solver], s=55, color=colour, marker=marker, label=solver, zorder=2)
        panel.set(title=name, xscale="log", xlabel="CPU time / LKH's", ylim=(-0.02, 60))
        panel.set_yscale("symlog", linthresh=0.02)
        panel.set_yticks([0, 0.02, 0.1, 1, 10], ["0", "0.02%", "0.1%", "1%", "10%"])
        panel.grid(color="#e4e4e4")
    panels[0].set_ylabel("mean excess (roads: over LKH)")
    figure.legend(*panels[-1].get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False)
    figure.savefig(path, dpi=110)


def _excess(runs: list[Run], best: float) -> float:
    return 100 * (mean(run.length for run in runs) / best - 1)


def _gap(runs: list[Run], best: float) -> float:
    return 100 * (1 - mean(run.bound for run in runs) / best)


def _seconds(runs: list[Run]) -> float:
    return mean(run.seconds for run in runs)


if __name__ == "__main__":
    main()
