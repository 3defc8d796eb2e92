"""Every algorithm against the NSGA-II of pymoo and of pymoors.

Ours meet 20 changes on 100 items, at the paper's budgets. The peers make 500 generations of 100 on
the first environment, with vectorised evaluation and no duplicate elimination. Ours also do that
same work: 50,000 evaluations on the first environment alone.

A processor with AVX-512 is measured twice: the second time with code compiled for AVX2.

    python benchmarks/algorithms.py [--pairs]

`--pairs` measures only D-MEANDS-MD with `subsets="pairs"`: its time on 16 objectives with AVX2,
under the paper's answer to a change and under `adaptive`, and its memory on 64.
"""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from timing import best_time, instruction_set, peak_megabytes, report, share

import dmeands as dm

PROBLEM = dm.paper_instance("m8-n100-ec20")
FIRST = PROBLEM.environments[0]
LOSSES, WEIGHTS = -FIRST.values.T.astype(float), FIRST.weights.T.astype(float)
PEER_EVALUATIONS = 50_000
ROUNDS = 4
"""Ours and pymoo take turns, so that a slow spell of a shared machine does not fall on one."""
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2"}


def pymoo_time(repeats: int = 2) -> float:
    # The peers are imported late, so that they do not count toward our memory.
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import SinglePointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize

    class Knapsack(Problem):
        def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"], out["G"] = x @ LOSSES, x @ WEIGHTS - FIRST.capacities

    algorithm = NSGA2(
        pop_size=100,
        sampling=BinaryRandomSampling(),
        crossover=SinglePointCrossover(prob=1.0),
        mutation=BitflipMutation(prob=0.1, prob_var=0.02),
        eliminate_duplicates=False,
    )
    problem = Knapsack(n_var=100, n_obj=8, n_ieq_constr=8, xl=0, xu=1, vtype=bool)
    run = partial(minimize, problem, algorithm, ("n_gen", 500), seed=1)
    return best_time(run, repeats, warm_up=False)


def run_pymoors() -> None:
    import pymoors

    pymoors.Nsga2(
        sampler=pymoors.RandomSamplingBinary(),
        crossover=pymoors.SinglePointBinaryCrossover(),
        mutation=pymoors.BitFlipMutation(gene_mutation_rate=0.02),
        fitness_fn=lambda x: x @ LOSSES,
        constraints_fn=lambda x: x @ WEIGHTS - FIRST.capacities,
        num_vars=100,
        population_size=100,
        num_offsprings=100,
        num_iterations=500,
        mutation_rate=0.1,
        crossover_rate=1.0,
        keep_infeasible=True,
        verbose=False,
        seed=1,
    ).run()


def our_time(
    problem: dm.Knapsack | dm.DynamicKnapsack,
    algorithm: str | dm.Algorithm,
    repeats: int,
    evaluations: int | None = None,
) -> float:
    solve = partial(dm.solve, problem, algorithm, seed=1, progress=False)
    solve(seconds=0.01)  # Compiles.
    return best_time(partial(solve, evaluations=evaluations), repeats, warm_up=False)


def compile_elsewhere(*algorithms: str, settings: dict[str, str] | None = None) -> None:
    """Fill the disk cache, so that the compiler does not count toward this process's memory."""
    solves = [f"dm.solve(dm.generate(4, 30, 1), {name!r}, seconds=0.01)" for name in algorithms]
    code = "; ".join(["import dmeands as dm", *solves])
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | (settings or {}))


def our_times() -> dict[str, dict[str, float]]:
    """Seconds and megabytes, with the instruction set of this process."""
    times = {"objectives": {}, "peak": {}, "changes": {}, "unchanging": {}}
    for objectives, repeats in ((8, 3), (12, 2), (16, 1)):
        problem = dm.paper_instance(f"m{objectives}-n100-ec20")
        times["objectives"][objectives] = our_time(problem, "d-meands-md", repeats)
        times["peak"][objectives] = peak_megabytes()
    for name in dm.ALGORITHMS:
        evaluations = 100_000 if name.startswith("guided") else None
        times["changes"][name] = our_time(PROBLEM, name, 3, evaluations)
        times["unchanging"][name] = our_time(FIRST, name, 3, PEER_EVALUATIONS)
    return times


def pairs_time(objectives: int, repeats: int, answer: str | None = None) -> dict[str, float]:
    problem = dm.paper_instance(f"m{objectives}-n100-ec20")
    seconds = our_time(problem, dm.DMeands(subsets="pairs", on_change=answer), repeats)
    return {"seconds": seconds, "peak": peak_megabytes()}


def our_times_with(settings: dict[str, str], task: str = "--ours") -> dict[str, Any]:
    """Numba chooses its instruction set when it is imported, so each takes a process."""
    command = [sys.executable, __file__, task]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def least(measurements: Sequence) -> Any:
    """The least of some numbers, or of each entry of some dictionaries."""
    if isinstance(measurements[0], dict):
        return {key: least([each[key] for each in measurements]) for key in measurements[0]}
    return min(measurements)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    print()
    for row in (header, ["---", *["--:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(row)} |", flush=True)


def compare_pairs() -> None:
    settings = AVX2 if instruction_set() == "AVX-512" else {}
    rounds = [(our_times_with(settings, "--16"), pymoo_time(1)) for _ in range(ROUNDS)]
    ours, pymoo = map(least, zip(*rounds, strict=True))
    for answer, times in ours.items():
        name = f"pairs of 16 objectives, with {answer}"
        report(name, times["seconds"], "pymoo's NSGA-II", pymoo, target=1 / 8)
    most = our_times_with(settings, "--64")
    print(f"pairs of 64 objectives: {most['seconds']:.1f} s, {most['peak']:.0f} MB; target 1 GB")


def main() -> None:
    sets = {instruction_set(): {}}
    if "AVX-512" in sets:
        sets["AVX2"] = AVX2
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda each: compile_elsewhere(*dm.ALGORITHMS, settings=each), sets.values()))
    rounds = [(*map(our_times_with, sets.values()), pymoo_time(1)) for _ in range(ROUNDS)]
    *measured, pymoo = map(least, zip(*rounds, strict=True))
    native = measured[0]
    print(f"pymoo takes {pymoo:.2f} s. Each cell has our time, and its share of that.")

    def cells(kind: str, key: str) -> list[str]:
        seconds = [times[kind][key] for times in measured]
        return [f"{1000 * each:,.0f} ms, {share(each / pymoo)}" for each in seconds]

    print_table(
        [
            "Algorithm",
            *(f"{task}, {each}" for task in ("20 changes", "Unchanging") for each in sets),
        ],
        [
            [f"`{name}`", *cells("changes", name), *cells("unchanging", name)]
            for name in dm.ALGORITHMS
        ],
    )
    print_table(
        ["D-MEANDS-MD with", *sets, "Peak memory of the process"],
        [
            [f"{objectives} objectives", *cells("objectives", objectives), f"{peak:.0f} MB"]
            for objectives, peak in native["peak"].items()
        ],
    )

    print(f"\nAnother peer, with {instruction_set()}")
    if find_spec("pymoors"):
        pymoors = best_time(run_pymoors, 3, warm_up=False)
        report("dnsga2-star", native["changes"]["dnsga2-star"], "pymoors", pymoors)
    else:
        print("pymoors is not installed")


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            main()
        case ["--pairs"]:
            compare_pairs()
        case ["--ours"]:
            print(json.dumps(our_times()))
        case ["--16"]:
            answers = {"the paper's answer": None, "adaptive": "adaptive"}
            print(json.dumps({name: pairs_time(16, 3, each) for name, each in answers.items()}))
        case ["--64"]:
            print(json.dumps(pairs_time(64, 1)))
        case _:
            sys.exit(__doc__)
