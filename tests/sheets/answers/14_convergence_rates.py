import itertools

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("overlap")
def column_by_column(P):
    least = [min(column) for column in zip(*P)]
    return sum(least), [value / sum(least) for value in least]


answers.slip("overlap", "row minima", {"axis=0": "axis=1"})
answers.slip("overlap", "not a law", {"shared / shared.sum()": "shared"}, says="sums to one")


@answers.dodge("overlap")
def one_state_only(P):
    best = np.argmax(P.min(axis=0))
    return P[:, best].min(), np.arange(len(P)) == best


@answers.right("mixing")
def by_the_worst_event(P, pi, tolerance):
    for n in itertools.count():
        if all(sum((law - pi)[law > pi]) <= tolerance for law in np.linalg.matrix_power(P, n)):
            return n


answers.slip("mixing", "no half", {".max() / 2": ".max()"}, says="total variation")
answers.slip("mixing", "one start", {".max() / 2": "[0] / 2"}, says="worst one")
answers.slip("mixing", "starts at P", {"np.eye(len(P)), 0": "P, 0"}, says="one step short")


def invert(law, u):
    return int(law.cumsum().searchsorted(u))


answers.slip("mixing", "never zero", {"np.eye(len(P)), 0": "P, 1"}, says="returns 0")
answers.slip("mixing", "gives up", {"> tolerance": "> tolerance and n < 1000"}, says="slow chain")


@answers.dodge("mixing")
def from_the_rarest_state(P, pi, tolerance):
    law, n = np.eye(len(P))[pi.argmin()], 0
    while np.maximum(law - pi, 0).sum() > tolerance:
        law, n = law @ P, n + 1
    return n


@answers.right("maximal")
def by_rejection(p, q, rng):
    x = y = invert(p, rng.random())
    if rng.random() * p[x] > q[x]:
        y = invert(q, rng.random())
        while rng.random() * q[y] <= p[y]:
            y = invert(q, rng.random())
    return x, y


@answers.dodge("maximal", says="as often as possible")
def one_uniform_for_both(p, q, rng):
    u = rng.random()
    return invert(p, u), invert(q, u)


answers.slip("maximal", "no remainder", {"q - shared": "q"}, says="the law q")


@answers.dodge("maximal", says="independent draws agree")
def independently(p, q, rng):
    return invert(p, rng.random()), invert(q, rng.random())


@answers.right("past")
def by_composing_maps(update, size, rng):
    ends = list(range(size))
    while len(set(ends)) > 1:
        u = rng.random()
        ends = [ends[update(x, u)] for x in range(size)]
    return ends[0]


EARLIER = "rng.random(len(past)).tolist() + past"
answers.slip(
    "past", "fresh uniforms", {EARLIER: "rng.random(2 * len(past))"}, says="no longer govern"
)
answers.slip("past", "new ones last", {EARLIER: "past + rng.random(len(past)).tolist()"})
answers.slip("past", "two copies", {"np.arange(size)": "np.array([0, size - 1])"})


answers.variant("past", "far back at once", {"[rng.random()]": "rng.random(8).tolist()"})
answers.slip(
    "past",
    "fresh uniforms from far back",
    {"[rng.random()]": "rng.random(16)", EARLIER: "rng.random(2 * len(past))"},
    says="no longer govern",
)


@answers.dodge("past", says="before the copies")
def fixed_burn_in(update, size, rng):
    state = 0
    for u in rng.random(25).tolist():
        state = update(state, u)
    return state


@answers.right("once")
def restarting_for_each_draw(update, size, block, n, rng):
    def next_block():
        ends = range(size)
        for u in rng.random(block).tolist():
            ends = [update(x, u) for x in ends]
        return ends

    def draw():
        while len(set(ends := next_block())) > 1:
            pass
        state = ends[0]
        while len(set(ends := next_block())) > 1:
            state = ends[state]
        return state

    return np.array([draw() for _ in range(n)])


answers.slip(
    "once", "after the block", {"append(state)": "append(ends[0])"}, says="not an exact draw"
)
answers.slip(
    "once", "every block", {"= ends[state]": "= ends[state]\n            draws.append(state)"}
)
answers.slip(
    "once", "never reset", {"state = ends[0]": "state = ends[0] if state is None else state"}
)
answers.slip("once", "start taken as known", {"[], None": "[], 0"}, says="right moments")
answers.slip("once", "blocks of one", {"range(block)": "range(1)"}, says="right moments")


@answers.dodge("once")
def backwards_for_each_draw(update, size, block, n, rng):
    return [by_composing_maps(update, size, rng) for _ in range(n)]
