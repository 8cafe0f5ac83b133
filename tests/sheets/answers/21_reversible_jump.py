import math

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


def by_determinant(w, m, u, v):
    rows = [[u, 0, w, 0], [0, 1, v, u - 1], [1 - u, 0, -w, 0], [0, 1, v, u]]
    return abs(np.linalg.det(rows))


@answers.right("undo", jacobian=by_determinant)
def merge(w1, m1, w2, m2):
    u, v = w1 / (w1 + w2), m2 - m1
    return np.array([w1 / u, m2 - v * u, u, v])


answers.slip("undo", "unweighted mean", {"(w1 * m1 + w2 * m2) / w": "(m1 + m2) / 2"})
answers.slip(
    "undo", "inverse Jacobian", {"1.\n    return w": "1.\n    return 1 / w"}, says="of the merge"
)


@answers.right("effect")
def every_factor(state, y, prior, tau, rng):
    def normal(x, mean, sd):
        return math.exp(-(((x - mean) / sd) ** 2) / 2) / sd

    u, mu = rng.random(), state[0] if state else rng.normal(y)
    down = prior * normal(mu, 0, tau) * normal(y, mu, 1)
    up = (1 - prior) * normal(y, 0, 1) * normal(mu, y, 1)
    if state:
        return [] if u * down < up else state
    return np.array([mu]) if u * up < down else []


answers.slip("effect", "no model prior", {"prior / (1 - prior)": "1"}, says="of the models")
answers.slip("effect", "constant dropped", {" - math.log(sd)": ""}, says="1 / tau")


@answers.right("points")
def appends(points, intensity, span, birth, rng):
    u, odds = rng.random(), birth / (1 - birth)
    if rng.random() < birth:
        t = rng.uniform(0, span)
        return [*points, t] if u * odds * (len(points) + 1) < span * intensity(t) else points
    if not points:
        return points
    i = int(rng.random() * len(points))
    dies = u * span * intensity(points[i]) < odds * len(points)
    return points[:i] + points[i + 1 :] if dies else points


answers.slip("points", "no choices", {" * (1 - birth) / birth": ""}, says="equally often")
answers.slip("points", "no proposal density", {" * span * ": " * "}, says="proposed point")
answers.slip("points", "counted twice", {"/ larger": "/ larger**2"})
answers.slip("points", "off by one", {"ratio(points[i], k)": "ratio(points[i], k + 1)"})


@answers.right("pieces")
def by_the_cut(pieces, log_target, rng):
    """The cut itself is the new coordinate, so its density replaces the Jacobian."""
    splitting = rng.random() < 0.5
    if len(pieces) == 1 and not splitting:
        return pieces
    new, i = list(pieces), int(rng.random() * (len(pieces) - (not splitting)))
    if splitting:
        a = pieces[i] * rng.beta(2, 2)
        new[i : i + 1] = a, b = a, pieces[i] - a
    else:
        a, b = pieces[i : i + 2]
        new[i : i + 2] = [a + b]
    cut = 6 * a * b / (a + b) ** 3
    ratio = math.exp(log_target(new) - log_target(pieces)) * (1 / cut if splitting else cut)
    return new if rng.random() < ratio else pieces


answers.slip("pieces", "no Jacobian", {" + math.log(x)": ""}, says="acceptance ratio")
answers.slip("pieces", "no density of u", {" - math.log(6 * u * (1 - u))": ""})
answers.slip("pieces", "choices miscounted", {"log(x)": "log(x * len(fewer) / len(more))"})
answers.slip("undo", "v taken as positive", {"m2 - m1": "abs(m2 - m1)"})
answers.slip("points", "deletes the last", {"int(rng.random() * k)": "k - 1"}, says="to delete")
answers.slip("points", "always a birth when empty", {"() < birth:": "() < birth or not k:"})
answers.slip(
    "pieces",
    "parts at the end",
    {"[u * x, (1 - u) * x] + pieces[i + 1 :]": "pieces[i + 1 :] + [u * x, (1 - u) * x]"},
    says="in the place of",
)
answers.slip(
    "pieces",
    "uniform u, with a ratio to match",
    {"rng.beta(2, 2)": "rng.random()", " - math.log(6 * u * (1 - u))": ""},
    says="proposes splits",
)


@answers.dodge("effect", at_most=0)
def proposes_from_the_prior(state, y, prior, tau, rng):
    new = [] if state else [rng.normal(0, tau)]
    mu = (state or new)[0]
    log_r = math.log(prior / (1 - prior)) + mu * y - mu**2 / 2
    return new if math.log(rng.random()) < (-log_r if state else log_r) else state


@answers.dodge("points")
def accepts_every_birth_and_death(points, intensity, span, birth, rng):
    if rng.random() < birth:
        return [*points, rng.uniform(0, span)]
    if points:
        del points[rng.integers(len(points))]
    return points


@answers.dodge("pieces")
def accepts_every_split_and_merge(pieces, log_target, rng):
    if rng.random() < 0.5:
        i, u = rng.integers(len(pieces)), rng.beta(2, 2)
        pieces[i : i + 1] = u * pieces[i], (1 - u) * pieces[i]
    elif len(pieces) > 1:
        i = rng.integers(len(pieces) - 1)
        pieces[i : i + 2] = [pieces[i] + pieces[i + 1]]
    return pieces


@answers.dodge("points")
def tosses_a_fair_coin(points, intensity, span, birth, rng):
    return appends(points, intensity, span, 0.5, rng)


answers.slip(
    "pieces",
    "takes minus infinity as 0",
    {
        "log_target(more)": "np.nan_to_num(log_target(more), neginf=0)",
        "    def log_r(fewer": "    import numpy as np\n\n    def log_r(fewer",
    },
    says="rules out",
)
