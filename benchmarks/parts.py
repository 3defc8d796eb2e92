"""The leading variants of the chapter "Which parts matter?", on public benchmark files.

    python benchmarks/parts.py FOLDER [--runs N]

The folder is searched for Zitzler's `knapsack.*` and mobkp's `*.in` files with four objectives or
more: with fewer, all subsets are pairs or triples already. They have no changes. Each figure is the
change of a mean from D-MEANDS-MD's, at 100,000 evaluations; a star marks Welch's test at 1%.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import dmeands as dm
from dmeands.study import compare_samples

EVALUATIONS = 100_000
OTHERS: dict[str, str | dm.Algorithm] = {
    "up to triples, balance 1": dm.DMeands(subsets=3, balance=1),
    "the same, no scores": dm.DMeands(subsets=3, balance=1, selection="uniform"),
    **{name: name for name in ("dnsga2-star", "ms-moea", "ddis-moead-de", "moead-ws", "guided")},
}


def measures(file: Path, runs: int) -> pd.DataFrame:
    """The worst corner and IGD+ are those of the published front, if the file has one."""
    problem, rows = dm.read_instance(file), []
    true = dm.read_published_front(file) if file.suffix == ".in" else None
    for name, algorithm in {"d-meands-md": "d-meands-md", **OTHERS}.items():
        for seed in range(runs):
            run = dm.solve(problem, algorithm, seed=seed, evaluations=EVALUATIONS, progress=False)
            points = run.fronts[0].objectives
            row = {"algorithm": name, "HV, origin": dm.hypervolume(points, tolerance=1e-3)}
            if true is not None:
                row["HV, corner"] = dm.hypervolume(points, reference=true.min(0), tolerance=1e-3)
                row["IGD+"] = dm.igd_plus(points, true)
            rows.append(row | {"Density": dm.density(points)})
    return pd.DataFrame(rows).set_index("algorithm")


def change(ours: pd.Series, papers: pd.Series) -> str:
    test = compare_samples(ours, papers)
    return f"{test['ratio'] - 1:+.1%}{'*' * bool(test['p'] < 0.01)}" if np.any(papers) else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=10)
    arguments = parser.parse_args()
    found = [*arguments.folder.rglob("*.in"), *arguments.folder.rglob("knapsack.*.[0-9]")]
    files = [file for file in sorted(found) if dm.read_instance(file).n_objectives >= 4]
    if not files:
        parser.error(f"{arguments.folder} has no such file")
    for file in files:
        table = measures(file, arguments.runs)
        changes = {
            measure: {name: change(values[name], values["d-meands-md"]) for name in OTHERS}
            for measure, values in table.items()
        }
        print(f"\n{file.name}\n{pd.DataFrame(changes).to_string()}", flush=True)


if __name__ == "__main__":
    main()
