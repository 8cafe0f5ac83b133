"""The checks for sheet 22. They test properties of your answers and hold no solutions.

Each question keeps a few worked cases, whose results were computed in double precision. A check
changes them at random, in ways whose effect on the result is known.
"""

import numpy as np

from mcbook.course.sheets import RNG, Call, Parts, Sheet, equals, happens, unbiased

sheet = Sheet("22-em", "The EM algorithm")


@sheet.question("Blood groups", points=2)
def blood(count_genes: Call, rng: np.random.Generator) -> Parts:
    calls, results = [], []
    for shares, counts, new in [
        ([0.5, 0.3, 0.2], [186, 38, 13, 284], [0.290147153, 0.064573622, 0.645279225]),
        ([0.15, 0.25, 0.6], [21, 47, 9, 30], [0.151090343, 0.299548824, 0.549360834]),
        ([0.5, 0.3, 0.2], [0, 7, 0, 3], [0, 0.5, 0.5]),
    ]:
        # A and B may change names, and only the proportions of the counts matter.
        a, b = rng.permutation(2)
        people = rng.integers(1, 10) * np.array(counts)[[a, b, 2, 3]]
        calls.append(count_genes(np.array(shares)[[a, b, 2]], people))
        results.append(np.array(new)[[a, b, 2]])
    yield equals(
        "makes the right step",
        calls,
        results,
        rtol=1e-5,
        atol=1e-7,
        hint="make a single step, with the pairs of genes as the complete data.",
    )


@sheet.question("Too many zeros", points=3)
def zeros(zero_step: Call, rng: np.random.Generator) -> Parts:
    def call(theta: list[float], empty_handed: int, others: int, fish: int) -> Call:
        """Copy the survey, and share the fish at random among those who caught any."""
        copies = rng.integers(1, 4)
        lucky = copies * others
        catches = 1 + rng.multinomial(copies * fish - lucky, np.full(lucky, 1 / lucky))
        y = rng.permutation(np.append(catches, [0] * (copies * empty_handed)))
        return zero_step(np.array(theta), y)

    calls = [call([0.6, 1.3], 35, 45, 118), call([0.15, 2.2], 9, 14, 51), call([0.3, 4], 0, 5, 31)]
    yield equals(
        "has the right w",
        [each[0] for each in calls],
        [0.370233134, 0.24037598, 0],
        rtol=1e-4,
        atol=1e-7,
        hint="make a single step. A zero may come from either kind of visitor.",
    )
    yield equals(
        "has the right lam",
        [each[1] for each in calls],
        [2.342136556, 2.91906423, 6.2],
        rtol=1e-4,
        hint="make a single step, in which both parameters are updated from the same E step.",
    )


@sheet.question("The information that went missing", points=3)
def lost(weight_information: Call, rng: np.random.Generator) -> Parts:
    calls, complete, missing = [], [], []
    for w, unit, ratios, results in [
        (0.27, 1, [0, 0.1, 0.4, 0.9, 1.7, 3.5, 12], (38.956253, 24.891534)),
        (0.6, 1e-15, [0.05, 0.3, 0.5, 2.5], (19.450842, 11.979754)),
    ]:
        # Only f / g matters, information adds up over copies, and the labels may change names.
        copies = int(rng.integers(1, 3))
        g = unit * rng.uniform(0.02, 0.2, copies * len(ratios))
        f = g * rng.permutation(ratios * copies)
        calls.append(weight_information(*[(w, f, g), (1 - w, g, f)][rng.integers(2)]))
        complete.append(copies * results[0])
        missing.append(copies * results[1])
    yield equals(
        "has the complete information",
        [call[0] for call in calls],
        complete,
        rtol=1e-4,
        hint="this is a conditional mean given all the data, at a w that is not the maximum.",
    )
    yield equals(
        "has the missing information",
        [call[1] for call in calls],
        missing,
        rtol=1e-4,
        weight=2,
        hint="this is the conditional variance of the complete-data score, given all the data.",
        slips={"that is the observed information.": np.subtract(complete, missing).tolist()},
    )


# The moments of z given y = 0, 1, 2 and 3 when theta = (-0.6, 2.5), by quadrature.
MEANS = np.array([-1.917072, -0.743223, 0.256502, 1.315703])
VARIANCES = np.array([1.348409, 1.045432, 0.991507, 1.168321])


@sheet.question("A simulated E step", points=4)
def simulated(seed_step: Call, rng: np.random.Generator) -> Parts:
    sign = int(rng.choice([-1, 1]))  # counting the failures instead changes the sign of z

    def call(y: list[int], m: int) -> Call:
        counts = rng.permutation(y)
        return seed_step((-0.6 * sign, 2.5), counts if sign > 0 else 3 - counts, m, RNG)

    y = [0, 1, 2, 3, 3, 3]
    centred = unbiased(
        "has the right mean",
        call(y, 25)[0],
        sign * MEANS[y].mean(),
        size=100,
        hint="every tray should have m draws from the law of its effect given its count.",
        slips={"draw each effect given its tray's count, and not from the prior.": -0.6 * sign},
    )
    yield centred
    yield unbiased(
        "has the right mean when the counts are surprising",
        seed_step((1.5 * sign, 0.5), np.full(2, 0 if sign > 0 else 3), 4, RNG)[0],
        0.560659 * sign,  # by quadrature
        size=100,
        hint="fewer than one tray in 50 would give these counts, but each still needs m draws.",
    ).needs(centred)
    # With only four draws in all, the rival ways of measuring their spread differ widely.
    yield unbiased(
        "has the right variance",
        call([1, 3], 2)[1],
        1.889951,  # exact, for these trays and this m
        size=800,
        weight=3,
        hint="mu and v should together maximise the average over all the draws.",
    )
    y, m = [0, 2, 3], int(rng.integers(60, 70))
    truth, error = sign * MEANS[y].mean(), np.sqrt(VARIANCES[y].mean() / (m * len(y)))
    yield happens(
        "has the Monte Carlo error of m independent draws",
        call(y, m)[0],
        lambda mu: abs(mu - truth) < error,
        (0.675, 0.695),  # the mean of so many draws is very nearly normal
        size=400,
        hint="this is how often the new mu is within one standard error of its expectation.",
    ).needs(centred)


LOST = np.nan
# The mean, the covariance and the table, and then the mean and covariance after one step.
TABLES = [
    (
        [1, -1],
        [[2, 0.9], [0.9, 1.5]],
        [[2, 1], [LOST, 3], [0, LOST], [4, -2], [LOST, 0]],
        [2.2, 0.11],
        [[2.568, 0.598], [0.598, 3.4274]],
    ),
    (
        [0, 1, -1, 2],
        [[3, 1, -1, 1.5], [1, 2, 0.5, 1], [-1, 0.5, 4, -0.5], [1.5, 1, -0.5, 2.5]],
        [
            [1, 2, 0, 3],
            [LOST, 4, 1, 2],
            [3, LOST, -2, LOST],
            [LOST, LOST, LOST, 5],
            [-1, 0, LOST, 1],
            [LOST, 3, 2, LOST],
            [2, LOST, 1, LOST],
        ],
        [1.0823082, 2.2103896, -0.0790179, 2.859447],
        [
            [2.342984, 0.4386108, -0.7226454, 1.1780936],
            [0.4386108, 1.9084399, 0.9536213, 0.4461608],
            [-0.7226454, 0.9536213, 2.9336683, -0.6198908],
            [1.1780936, 0.4461608, -0.6198908, 2.1000977],
        ],
    ),
]


@sheet.question("A table with holes", points=4)
def holes(table_step: Call, rng: np.random.Generator) -> Parts:
    calls, means, covariances = [], [], []
    for case in TABLES:
        # Change the order, units and origins of the columns, and copy and shuffle the rows.
        mean, covariance, y, new_mean, new_covariance = map(np.array, case)
        order = rng.permutation(len(mean))
        unit, origin = rng.uniform(0.5, 2, len(mean)), rng.normal(0, 2, len(mean))
        block, units = np.ix_(order, order), np.outer(unit, unit)
        rows = rng.permutation(np.tile(y[:, order] * unit + origin, (2, 1)))
        calls.append(table_step(mean[order] * unit + origin, covariance[block] * units, rows))
        means.append(new_mean[order] * unit + origin)
        covariances.append(new_covariance[block] * units)
    yield equals(
        "has the right mean",
        [call[0] for call in calls],
        means,
        atol=1e-5,
        hint="make a single step. A row may have lost no entries, one, or several.",
    )
    yield equals(
        "has the right covariance",
        [call[1] for call in calls],
        covariances,
        atol=1e-5,
        weight=2,
        hint="the M step maximises the expected complete-data log likelihood over both parameters.",
    )


sheet.written("slow", "A slow climb", points=3)
