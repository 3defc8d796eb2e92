"""Random draws inside kernels, from a SplitMix64 stream whose whole state is one array."""

import numpy as np

from dmeands.compiled import inline, kernel

Stream = np.ndarray
_STEP = np.uint64(0x9E3779B97F4A7C15)


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@inline
def _next(rng: Stream) -> np.uint64:
    rng[0] += _STEP
    return _mixed(rng[0])


@inline
def _mixed(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def random_word(rng: Stream) -> int:
    """64 fair bits."""
    return int(np.int64(_next(rng)))


@inline
def below(rng: Stream, count: int) -> int:
    """Uniform on 0..count-1, to within count / 2³²."""
    return int(np.int64(_scaled(_next(rng), count)))


@inline
def _scaled(word: np.uint64, count: int) -> np.uint64:
    return ((word >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)


@inline
def below_unmarked(rng: Stream, count: int, marks: np.ndarray, bit: int) -> int:
    """Repeat `below` until it draws a position at which `marks` does not have `bit` set.

    That can take hundreds of draws, so the state is kept in a local variable, which is quicker.
    """
    state = rng[0]
    while True:
        state += _STEP
        drawn = _scaled(_mixed(state), count)
        if not marks[drawn] & bit:
            rng[0] = state
            return int(np.int64(drawn))


@inline
def below_except(rng: Stream, count: int, excluded: int) -> int:
    """Uniform on 0..count-1 without `excluded`; pass `count` to exclude nothing."""
    drawn = below(rng, count - (excluded < count))
    return drawn + (drawn >= excluded)


@inline
def uniform(rng: Stream) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(_next(rng) >> np.uint64(11))) * 2.0**-53


@inline
def chance(rng: Stream, probability: float) -> bool:
    return uniform(rng) < probability


@inline
def some_of(rng: Stream, bits: int, probability: float) -> int:
    """Keep each set bit with the given probability.

    Think of a uniform random number for each bit. The bit is kept if its number is below the
    probability. We compare the numbers with the probability one binary digit at a time, for all
    bits at once. Each digit decides half of the remaining bits, so a word takes about seven draws
    rather than 64.
    """
    kept, undecided = 0, bits
    while undecided and probability > 0:
        probability *= 2
        settled = undecided & random_word(rng)
        if probability >= 1:
            kept |= settled
            probability -= 1
        undecided ^= settled
    return kept


@inline
def shuffle_front(rng: Stream, values: np.ndarray, count: int, drawn: int) -> None:
    """Move a random sample of `drawn` of the first `count` values to the front."""
    for place in range(drawn):
        other = place + below(rng, count - place)
        values[place], values[other] = values[other], values[place]


def random_sample(rng: Stream, count: int, drawn: int) -> np.ndarray:
    """Draw from 0..count-1, repeating none until all have been drawn."""
    values = np.arange(count, dtype=np.int64)
    _shuffle_front(rng, values, min(count, drawn))
    return values[:drawn] if drawn <= count else np.resize(values, drawn)


@kernel
def _shuffle_front(rng: Stream, values: np.ndarray, drawn: int) -> None:
    shuffle_front(rng, values, len(values), drawn)
