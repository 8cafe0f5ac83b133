import math
import statistics

import numpy as np
from scipy import stats

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("summary")
def plain_python(values):
    return statistics.fmean(values), math.sqrt(statistics.variance(values) / len(values))


answers.slip("summary", "divisor n", {"ddof=1": "ddof=0"}, says="ddof=1")
answers.slip("summary", "no root n", {" / np.sqrt(len(values))": ""}, says="spread of one value")


@answers.right("integral")
def one_point_at_a_time(f, a, b, n, rng):
    heights = np.array([f(rng.uniform(a, b)) for _ in range(n)])
    return (b - a) * heights.mean(), (b - a) * heights.std() / n**0.5


answers.slip("integral", "no width", {"(b - a) * f(x)": "f(x)"}, says="needs a width")
answers.slip("integral", "starts at zero", {"x = a + ": "x = "}, says="start at 0")


@answers.wrong("integral", says="multiplies its standard error")
def width_left_out_of_the_error(f, a, b, n, rng):
    heights = f(rng.uniform(a, b, n))
    return (b - a) * heights.mean(), heights.std() / n**0.5


@answers.right("field")
def gaps_by_inversion(width, height, n, rng):
    across, up = 1 - np.sqrt(rng.random((2, n)))
    distances = np.hypot(width * across, height * up)
    return distances.mean(), distances.std(ddof=1) / n**0.5


answers.slip(
    "field", "squared", {"summarise(distances)": "summarise(distances**2)"}, says="squared"
)
answers.slip("field", "taxicab", {"axis=1": "ord=1, axis=1"}, says="along the fences")
answers.slip(
    "field", "one first sheep", {"first - second": "first[0] - second"}, says="independent"
)


@answers.right("bucket")
def pour_many_at_once(capacity, rng):
    return 1 + rng.random(40).cumsum().searchsorted(capacity)


answers.slip("bucket", "last cup missed", {"return cups": "return cups - 1"}, says="overflow, too")
answers.slip("bucket", "one litre", {"<= capacity": "<= 1"}, says="mean is")


@answers.right("ratio")
def jackknife(trips, n, rng):
    distances, times = trips(n, rng)
    left_out = (distances.sum() - distances) / (times.sum() - times)
    return distances.sum() / times.sum(), np.sqrt((n - 1) * left_out.var())


answers.slip(
    "ratio",
    "mean of ratios",
    {"distances.mean() / times.mean()": "np.mean(distances / times)"},
    says="not a ratio of means",
)
answers.slip("ratio", "time taken as exact", {" - ratio * times": ""}, says="partly cancel")
answers.slip(
    "ratio", "error of the numerator", {"residual_se / times.mean()": "residual_se"}, says="alone"
)


@answers.dodge("summary")
def mean_alone(values):
    return np.mean(values), 0.0


answers.slip("summary", "n - 1 twice", {"len(values)": "len(values) - 1"})


@answers.right("integral")
def probes_f_and_uses_quantiles(f, a, b, n, rng):
    assert np.isfinite(f([a, b])).all()
    areas = (b - a) * f(np.sort(stats.uniform.ppf(rng.random(n), a, b - a)))
    return [areas.mean(), areas.std(ddof=1) / n**0.5]


answers.slip(
    "integral", "twice the points", {"random(n)": "random(2 * n)"}, says="different points"
)


@answers.dodge("integral", at_most=0, says="both sides")
def gaussian_quadrature(f, a, b, n, rng):
    nodes, shares = np.polynomial.legendre.leggauss(4)
    return (b - a) / 2 * shares @ f(a + (b - a) * (nodes + 1) / 2), 0.0


@answers.dodge("integral", says="varies as much")
def one_point_in_each_cell(f, a, b, n, rng):
    edges = np.linspace(a, b, n + 1)
    areas = (b - a) * f(rng.uniform(edges[:-1], edges[1:]))
    return areas.mean(), areas.std(ddof=1) / n**0.5


@answers.wrong("field", says="two sheep of its own")
def a_chain_of_sheep(width, height, n, rng):
    sheep = rng.uniform(0, width, n + 1) + 1j * rng.uniform(0, height, n + 1)
    distances = abs(sheep[1:] - sheep[:-1])
    return distances.mean(), distances.std(ddof=1) / n**0.5


@answers.dodge("field", says="varies as much")
def three_times_the_sheep(width, height, n, rng):
    distances = np.hypot(*(np.diff(rng.random((2, 3 * n, 2)))[..., 0] * [[width], [height]]))
    return distances.mean(), distances.std(ddof=1) / n**0.5


@answers.dodge("bucket", at_most=0)
def the_average_count(capacity, rng):
    return 2 * capacity + 2 / 3


@answers.wrong("bucket", says="large bucket")
def at_most_twenty_cups(capacity, rng):
    return 1 + rng.random(20).cumsum().searchsorted(capacity)


@answers.dodge("ratio", says="calls trips once")
def error_from_repeated_calls(trips, n, rng):
    ratios = [np.divide(*np.sum(trips(n, rng), axis=1)) for _ in range(4)]
    return ratios[0], np.std(ratios, ddof=1)
