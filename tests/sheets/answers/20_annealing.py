import math

import numpy as np
from scipy import ndimage

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("cold")
def by_log_sum(energies, T):
    return np.exp(-energies / T - np.logaddexp.reduce(-energies / T))


answers.slip("cold", "maximises", {"-(energies - energies.min())": "(energies - energies.max())"})
answers.slip("cold", "times T", {") / T)": ") * T)"})


@answers.right("ring")
def thresholds_first(energies, start, temperatures, rng):
    for allowance in temperatures * rng.exponential(size=len(temperatures)):
        other = (start + 2 * int(2 * rng.random()) - 1) % len(energies)
        start = other if energies[other] < energies[start] + allowance else start
    return start


answers.slip("ring", "times T", {") / T": ") * T"}, says="divided by")
answers.slip("ring", "never cools", {") / T": ") / temperatures[0]"}, says="never falls")
answers.slip("ring", "skips a step", {"in temperatures:": "in temperatures[1:]:"})


@answers.right("depth")
def by_flooding(energies):
    def depth(i):
        for water in np.sort(energies[energies >= energies[i]]):
            lakes = ndimage.label(energies <= water)[0]
            if energies[lakes == lakes[i]].min() < energies[i]:
                return water - energies[i]
        return 0.0

    return max(map(depth, range(len(energies))))


answers.slip("depth", "looks right only", {"climb(energies[i::-1])": "np.inf"}, says="either way")
answers.slip("depth", "height of the pass", {"max(route[:n]) - route[0]": "max(route[:n])"})
answers.slip("depth", "next valley will do", {"energy < route[0]": "n and energy < route[n - 1]"})


def length(tour, distances):
    return distances[tour, np.roll(tour, 1)].sum()


@answers.right("reversal")
def by_measuring_both(tour, i, j, distances):
    new = tour[:i] + tour[i : j + 1][::-1] + tour[j + 1 :]
    return length(new, distances) - length(tour, distances)


answers.slip("reversal", "whole tour", {"== len(tour) - 1": "== len(tour)"}, says="whole may be")
answers.slip("reversal", "open path", {"(j + 1) % len(tour)": "min(j + 1, len(tour) - 1)"})


@answers.right("salesman")
def from_a_random_start(distances, temperatures, rng):
    n, d = len(distances), distances.tolist()
    tour = rng.permutation(n).tolist()
    gain, best = 0.0, (0.0, tour.copy())
    for T in temperatures.tolist():
        i, j = sorted([int(n * rng.random()), int(n * rng.random())])
        if j - i == n - 1:
            continue
        a, b, c, e = tour[i - 1], tour[i], tour[j], tour[(j + 1) % n]
        rise = d[a][c] + d[b][e] - d[a][b] - d[c][e]
        if rise <= 0 or rng.random() < math.exp(-rise / T):
            tour[i : j + 1] = reversed(tour[i : j + 1])
            gain -= rise
            best = max(best, (gain, tour.copy()))
    return np.array(best[1])


answers.slip("salesman", "greedy", {"change < allowance": "change < -1e-9"})
answers.slip("salesman", "never cools", {"= temperatures * ": "= temperatures[0] * "})
answers.slip(
    "salesman", "back to the start", {"return best": "return best + best[:1]"}, says="once"
)


@answers.right("salesman")
def distinct_positions_and_an_open_end(distances, temperatures, rng):
    tour, d = list(range(len(distances))), distances.tolist()
    gain, best = 0.0, (0.0, tour.copy())
    for T in temperatures.tolist():
        i = j = int(rng.integers(len(tour)))
        while i == j:
            j = int(rng.integers(len(tour)))
        i, j = sorted([i, j])
        a, b, c, e = tour[i - 1], tour[i], tour[j - 1], tour[j]
        rise = d[a][c] + d[b][e] - d[a][b] - d[c][e]
        if rise < T * rng.exponential():
            tour[i:j] = tour[i:j][::-1]
            gain -= rise
            best = max(best, (gain, tour.copy()))
    return best[1]


answers.slip("salesman", "last tour", {"return best": "return tour"}, says="warm spell")
answers.slip("salesman", "first tour shared", {"tour.copy(), 0.0  #": "tour, 0.0  #"}, says="four")
answers.slip("salesman", "too hot", {"= temperatures * ": "= 2.5 * temperatures * "})
answers.slip(
    "salesman",
    "sweeps at each temperature",
    {"    tour = list(": "    temperatures = np.repeat(temperatures, 6)\n    tour = list("},
)
answers.slip("ring", "ignores the start", {"i = start": "i = 0"})
answers.slip("ring", "warms up", {"in temperatures:": "in temperatures[::-1]:"})


@answers.dodge("cold")
def no_shift(energies, T):
    return np.exp(-energies / T) / np.exp(-energies / T).sum()


@answers.dodge("ring", at_most=0)
def draws_at_the_last_temperature(energies, start, temperatures, rng):
    return np.argmax(rng.gumbel(size=len(energies)) - energies / temperatures[-1])


@answers.dodge("depth", at_most=0)
def range_of_energies(energies):
    return np.ptp(energies)


@answers.wrong("reversal", says="leaves the tour")
def reverses_in_place(tour, i, j, distances):
    before = length(tour, distances)
    tour[i : j + 1] = tour[i : j + 1][::-1]
    return length(tour, distances) - before


@answers.dodge("salesman")
def nearest_neighbours(distances, temperatures, rng):
    tour, left = [0], set(range(1, len(distances)))
    while left:
        tour.append(min(left, key=distances[tour[-1]].__getitem__))
        left.remove(tour[-1])
    return tour


answers.slip("ring", "sorts the schedule", {"in temperatures:": "in -np.sort(-temperatures):"})
answers.slip("depth", "finite infinity", {"d < np.inf": "d < 1e6"})
answers.slip("cold", "keeps integers", {"/ T)": "/ T).astype(energies.dtype)"})
answers.variant(
    "salesman",
    "starts from the best of many orders",
    {
        "    best, excess = tour.copy(), 0.0  #": (
            "    orders = rng.random((300, len(tour))).argsort()\n"
            "    tour = orders[distances[orders, np.roll(orders, 1, 1)].sum(1).argmin()].tolist()\n"
            "    best, excess = tour.copy(), 0.0  #"
        )
    },
)
answers.slip("salesman", "too cold", {"= temperatures * ": "= 0.5 * temperatures * "})
answers.slip(
    "salesman",
    "compares with the best tour",
    {"if change < allowance": "if excess + change < allowance"},
    says="short tour",
)
