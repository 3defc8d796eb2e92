"""The multicast chapter's problem and operators, against NetworkX."""

from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population

import routing
from dmeands.pymoo import DMeandsMD, as_algorithm

OPERATORS = {
    "sampling": routing.RandomTrees(),
    "crossover": routing.TreeCrossover(),
    "mutation": routing.Rewire(),
    "repair": routing.Reroute(),
}
NETWORKS = {
    key: routing.changing_network(key, changes=4)
    for key in ["sndlib/janos-us", "sndlib/cost266", "sndlib/germany50"]
}


def is_multicast_tree(network, links):
    graph = network.graph(links)
    terminals = {network.source, *network.destinations.tolist()}
    graph.remove_nodes_from(set(nx.isolates(graph)) - terminals)
    leaves = {node for node, degree in graph.degree if degree == 1}
    return nx.is_tree(graph) and leaves <= terminals and network.live[links].all()


def plain_score(network, tree):
    reach = nx.shortest_path_length(network.graph(tree), network.source, weight="delay")
    delays = np.array([reach[node] for node in network.destinations]) / 1000
    use = ((network.traffic + 300) / network.capacity)[tree]
    return use.max(), network.cost[tree].sum(), delays.max(), tree.sum(), use.mean(), delays.mean()


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(NETWORKS)), st.integers(0, 2**32), st.sampled_from([0, 1]))
def test_every_operator_makes_trees_that_reach_all_destinations_on_live_links(key, seed, by_paths):
    rng, trees = np.random.default_rng(seed), None
    for network in NETWORKS[key]:
        problem = routing.Multicast(network, 6)
        drawn = routing.RandomTrees()(problem, 4, random_state=rng)
        kept = routing.Reroute()(problem, drawn if trees is None else trees, random_state=rng)
        pairs = np.column_stack([kept[:4], drawn]).view(Population)
        children = routing.TreeCrossover(by_paths)(problem, pairs, random_state=rng)
        made = [each.get("X") for each in (drawn, kept, children)]
        trees = routing.Rewire()(problem, children, random_state=rng)
        for tree in np.vstack([*made, trees.get("X")]):
            assert is_multicast_tree(network, tree)
        expected = [plain_score(network, tree) for tree in trees.get("X")]
        assert problem.evaluate(trees.get("X")) == pytest.approx(np.array(expected))


def test_children_inherit_and_a_fifth_are_mutated():
    network, rng = NETWORKS["sndlib/germany50"][0], np.random.default_rng(0)
    problem = routing.Multicast(network, 4)
    parents = routing.random_trees(network, 1000, rng).reshape(2, 500, -1)
    by_paths = routing.TreeCrossover(1)._do(problem, parents, random_state=rng)
    assert not (by_paths & ~parents.any(axis=0)).any() and (by_paths != parents).any()
    twins = routing.TreeCrossover(0)._do(problem, parents[[0, 0]], random_state=rng)
    assert (twins == parents[0]).all()
    mutants = routing.Rewire()._do(problem, parents[0], random_state=rng)
    assert (mutants != parents[0]).any(axis=1).mean() == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("key", NETWORKS)
def test_changes_take_a_link_down_and_move_traffic_in_turn(key):
    networks = NETWORKS[key]
    assert [(~network.live).sum() for network in networks] == [0, 1, 1, 2, 2]
    assert nx.is_connected(networks[-1].graph(networks[-1].live))
    before, after = networks[1].traffic, networks[2].traffic
    assert (before != after).any() and sorted(before) == sorted(after)


def test_bad_requests_are_explained():
    with pytest.raises(ValueError, match="TopoHub has no network 'germany50'"):
        routing.changing_network("germany50", 1)
    with pytest.raises(ValueError, match="do not join the source"):
        routing.Multicast(NETWORKS["sndlib/cost266"][0], 4).evaluate(np.zeros(57, bool))
    with pytest.raises(ValueError, match="fewer changes"):
        routing.changing_network("sndlib/polska", 40)


@pytest.fixture(scope="module")
def enumerated():
    """A network of 12 nodes and 18 links, before and after a failure, and all its trees, scored."""
    rng = np.random.default_rng(0)
    first = routing.real_network("sndlib/polska", rng)
    first = first._replace(source=0, destinations=np.arange(1, 12, 2))
    graph = first.graph(first.live)
    trees = {frozenset()}
    # A multicast tree is a union of paths, one to each destination, that has no cycle.
    for node in first.destinations.tolist():
        ways = nx.all_simple_edge_paths(graph, first.source, node)
        ways = [{graph.edges[edge]["link"] for edge in way} for way in ways]
        unions = {tree | way for tree, way in product(trees, ways)}
        trees = {each for each in unions if len(set(first.ends[list(each)].flat)) == len(each) + 1}
    trees = np.array([np.isin(np.arange(18), list(tree)) for tree in trees])
    scores = np.array([plain_score(first, tree) for tree in trees]).round(9)
    return [first, routing.take_link_down(first, rng)], trees, scores


@pytest.mark.parametrize("objectives", [4, 6])
@pytest.mark.parametrize(
    "algorithm",
    [DMeandsMD(**OPERATORS, sample=100, probes=0), NSGA2(**OPERATORS, eliminate_duplicates=False)],
)
def test_the_search_finds_the_whole_true_front_of_a_small_network(
    enumerated, algorithm, objectives
):
    networks, trees, all_scores = enumerated
    run = routing.multicast(networks, objectives).solve(as_algorithm(algorithm), evaluations=10_000)
    for network, front in zip(networks, run.fronts, strict=True):
        scores = all_scores[~(trees & ~network.live).any(axis=1), :objectives]
        true = {
            tuple(row)
            for row in scores
            if not ((scores <= row).all(axis=1) & (scores < row).any(axis=1)).any()
        }
        assert len(true) > 1 and set(map(tuple, front.F.round(9))) == true
        assert all(is_multicast_tree(network, tree) for tree in front.solutions)
