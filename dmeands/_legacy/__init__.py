"""The one place where the import paths of earlier releases are kept working.

The modules in this folder are the first release's chapters, frozen for the notebooks written
with it. Today's are in `notebooks/`. Nothing new belongs here, and only an old path leads here.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_CHAPTERS = (
    "beyond",
    "changes",
    "choice",
    "claims",
    "closeups",
    "comparisons",
    "continuous",
    "diagrams",
    "exhibits",
    "experiments",
    "guided",
    "live",
    "panels",
    "playground",
    "printed",
    "scorecard",
    "sensitivity",
    "verdicts",
    "wording",
)
MOVED = {f"dmeands.report.{name}": f"{__name__}.{name}" for name in _CHAPTERS} | {
    "dmeands.algorithms.archive": "dmeands.parts.archive.nondominated",
    "dmeands.algorithms.binary": "dmeands.algorithms.base",
    "dmeands.algorithms.branch_and_bound": "dmeands.exact.branch_and_bound",
    "dmeands.algorithms.columns": "dmeands.parts.archive.columns",
    "dmeands.algorithms.directions": "dmeands.parts.directed.directions",
    "dmeands.algorithms.dynamic_programme": "dmeands.exact.dynamic_programme",
    "dmeands.algorithms.exact": "dmeands.exact.branch_and_bound",
    "dmeands.algorithms.exact_index": "dmeands.parts.archive.index",
    "dmeands.algorithms.first_phase": "dmeands.polishing.first_phase",
    "dmeands.algorithms.flips": "dmeands.polishing.flips",
    "dmeands.algorithms.greedy_repair": "dmeands.parts.directed.greedy_repair",
    "dmeands.algorithms.guided_directions": "dmeands.parts.directed.directions",
    "dmeands.algorithms.guided_ranking": "dmeands.parts.directed.greedy_repair",
    "dmeands.algorithms.guided_seen": "dmeands.parts.seen_genomes",
    "dmeands.algorithms.index": "dmeands.parts.archive.index",
    "dmeands.algorithms.local_search": "dmeands.polishing.local_search",
    "dmeands.algorithms.mending": "dmeands.parts.rule_repair",
    "dmeands.algorithms.niches": "dmeands.parts.survival.niches",
    "dmeands.algorithms.operators": "dmeands.parts.operators",
    "dmeands.algorithms.own_operators": "dmeands.parts.own_operators",
    "dmeands.algorithms.packed": "dmeands.parts.genomes",
    "dmeands.algorithms.packed_apart": "dmeands.parts.separate_rules",
    "dmeands.algorithms.packed_rules": "dmeands.parts.packed_rules",
    "dmeands.algorithms.prices": "dmeands.polishing.prices",
    "dmeands.algorithms.randomness": "dmeands.parts.randomness",
    "dmeands.algorithms.ranking": "dmeands.parts.survival.crowding",
    "dmeands.algorithms.reach": "dmeands.exact.bounds",
    "dmeands.algorithms.repair": "dmeands.parts.repair",
    "dmeands.algorithms.rule_prices": "dmeands.parts.directed.rule_prices",
    "dmeands.algorithms.seen_genomes": "dmeands.parts.seen_genomes",
    "dmeands.algorithms.subset_archive": "dmeands.parts.archive.subset_archive",
    "dmeands.algorithms.subsets": "dmeands.parts.archive.subsets",
    "dmeands.algorithms.ties": "dmeands.parts.archive.tie_breaking",
    "dmeands.algorithms.weighted_sums": "dmeands.parts.directed.weighted_sums",
    "dmeands.algorithms.weights": "dmeands.parts.directed.weights",
    "dmeands.book.compiler": "dmeands.book.render",
    "dmeands.book.fork_server": "dmeands.book.jupyter",
    "dmeands.book.kernels": "dmeands.book.jupyter",
    "dmeands.book.signatures": "dmeands._legacy.signatures",
    "dmeands.book.sources": "dmeands.book.layout",
    "dmeands.compiled.sources": "dmeands.compiled.imports",
    "dmeands.problems.exact": "dmeands.problems.whole_numbers",
    "dmeands.solve_exactly": "dmeands.exact.driver",
    "dmeands.study.command": "dmeands.cli.study_report",
    "dmeands.study.computing": "dmeands.study.workers.computing",
    "dmeands.study.fingerprints": "dmeands.study.keys.fingerprints",
    "dmeands.study.front_files": "dmeands.study.front_tables.files",
    "dmeands.study.front_measures": "dmeands.study.front_tables.measures",
    "dmeands.study.grid": "dmeands.study.store.found",
    "dmeands.study.identity": "dmeands.study.keys.identity",
    "dmeands.study.ledger": "dmeands.study.store.found",
    "dmeands.study.plan": "dmeands.study.definition",
    "dmeands.study.published": "dmeands.study.store.reuse",
    "dmeands.study.publishing": "dmeands.study.store.publishing",
    "dmeands.study.reuse": "dmeands.study.store.reuse",
    "dmeands.study.sources": "dmeands.study.keys.fingerprints",
    "dmeands.study.store.ledger": "dmeands.study.store.found",
    "dmeands.study.tasks": "dmeands.study.workers.tasks",
    "dmeands.study.written": "dmeands.study.keys.function_text",
}
# What an old path offered that its module now lacks: a name of today's, or the value itself.
_FORMER_NAMES: dict[str, dict[str, object]] = {
    "dmeands.algorithms.operators": {
        "REPAIRS": ("random", "greedy", "zero"),
        "complete": "finish_child",
    },
    "dmeands.algorithms.ranking": {"Ranking": "FrontRanking", "new_ranking": "new_front_ranking"},
    "dmeands.algorithms.greedy_repair": {
        "Ranking": "ItemRanking",
        "new_ranking": "new_item_ranking",
    },
    "dmeands.algorithms.packed_apart": {"pack_apart": "pack_rules_separately"},
    "dmeands.algorithms.reach": {"Reach": "CompletionBound"},
    "dmeands.algorithms.weighted_sums": {"Greed": "DirectedRepair"},
    "dmeands.study.tasks": {"Parcel": "Pickled"},
}


class _OldPaths:
    """Gives the very same module under its old name, so that classes and kernels exist once."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        module = sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])
        for name, today in _FORMER_NAMES.get(placeholder.__name__, {}).items():
            setattr(module, name, getattr(module, today) if isinstance(today, str) else today)


sys.meta_path.insert(0, _OldPaths())  # type: ignore[arg-type]
