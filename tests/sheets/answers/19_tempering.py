import math

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("heat")
def threshold_first(x, log_prior, log_likelihood, T, scale, rng):
    threshold = log_prior(x) + log_likelihood(x) / T - rng.exponential()
    y = rng.normal(x, scale)
    return y if log_prior(y) + log_likelihood(y) / T > threshold else x


answers.slip(
    "heat",
    "prior heated",
    {"log_prior(y) - log_prior(x)": "(log_prior(y) - log_prior(x)) / T"},
    says="heated too",
)
answers.slip("heat", "not heated", {" / T": ""}, says="not been used")


answers.slip("heat", "wider when hot", {"x + scale": "x + T**0.5 * scale"}, says="not widen")
answers.slip(
    "heat", "Barker's rule", {"np.log(rng.random())": "rng.logistic()"}, says="Metropolis rule"
)


@answers.dodge("heat", at_most=0)
def always_accepts(x, log_prior, log_likelihood, T, scale, rng):
    return rng.normal(x, scale)


@answers.right("pilot")
def by_ratios(log_weights, visits):
    return [c - log_weights[0] + math.log(visits[0] / n) for c, n in zip(log_weights, visits)]


answers.slip("pilot", "rewards visits", {"- np.log(visits)": "+ np.log(visits)"})
answers.slip("pilot", "forgets the old weights", {"log_weights - np": "-np"})


answers.slip("pilot", "smoothed counts", {"np.log(visits)": "np.log1p(visits)"})


@answers.right("swaps")
def by_four_densities(x, log_density, temperatures, rng):
    for i, (cold, hot) in enumerate(zip(temperatures, temperatures[1:])):
        a, b = log_density(x[i]), log_density(x[i + 1])
        if rng.exponential() > (a / cold + b / hot) - (b / cold + a / hot):
            x[i], x[i + 1] = x[i + 1], x[i]
    return x


SWAP_DENSITIES = "log_p[i], log_p[i + 1] = log_p[i + 1], log_p[i]"
answers.slip("swaps", "stale densities", {SWAP_DENSITIES: "pass"}, says="in turn")
answers.slip("swaps", "sign", {"beta[i] - beta[i + 1]": "beta[i + 1] - beta[i]"})
answers.slip("swaps", "top first", {"range(len(x) - 1)": "range(len(x) - 1)[::-1]"}, says="coldest")


answers.slip(
    "swaps",
    "one uniform",
    {"rng.random()": "u", "    for i in": "    u = rng.random()\n    for i in"},
    says="of its own",
)


@answers.dodge("swaps")
def one_random_pair(x, log_density, temperatures, rng):
    i = rng.integers(len(x) - 1)
    gap = 1 / temperatures[i] - 1 / temperatures[i + 1]
    if rng.exponential() > gap * (log_density(x[i]) - log_density(x[i + 1])):
        x[i], x[i + 1] = x[i + 1], x[i]
    return x


@answers.right("level")
def by_reflection(i, log_px, temperatures, log_weights, rng):
    top = len(temperatures) - 1
    j = 1 if i == 0 else top - 1 if i == top else i + (1 if rng.random() < 0.5 else -1)
    here, there = (
        log_weights[k] + log_px / temperatures[k] + math.log(1 if k in (0, top) else 0.5)
        for k in (i, j)
    )
    return j if rng.exponential() > here - there else i


answers.slip("level", "ends ignored", {"len(near(i)) / len(near(j))": "1"}, says="not symmetric")
answers.slip("level", "upside down", {"log_ratio +=": "log_ratio -="})


@answers.dodge("level")
def wasteful_at_the_ends(i, log_px, temperatures, log_weights, rng):
    log_mass = {k: c + log_px / T for k, (c, T) in enumerate(zip(log_weights, temperatures))}
    j = i - 1 + 2 * rng.integers(2)
    return j if rng.exponential() > log_mass[i] - log_mass.get(j, -math.inf) else i


@answers.right("sampler")
def one_replica_at_a_time(log_density, x0, temperatures, steps, rng):
    replicas, path = [(x0, log_density(x0))] * len(temperatures), []
    for _ in range(steps):
        for i, T in enumerate(temperatures):
            y = rng.normal(replicas[i][0], 2.4 * math.sqrt(T))
            if rng.exponential() > (replicas[i][1] - (log_y := log_density(y))) / T:
                replicas[i] = y, log_y
        for i in reversed(range(len(replicas) - 1)):
            gap = 1 / temperatures[i] - 1 / temperatures[i + 1]
            if rng.exponential() > gap * (replicas[i][1] - replicas[i + 1][1]):
                replicas[i], replicas[i + 1] = replicas[i + 1], replicas[i]
        path.append(replicas[0][0])
    return path


answers.slip("sampler", "keeps level 1", {"= x[0]": "= x[1]"})
answers.slip("sampler", "stale densities", {SWAP_DENSITIES: "pass"})
answers.slip("sampler", "never heated", {"< beta * (": "< ("})
answers.slip("sampler", "scale as T", {"np.sqrt(temperatures)": "temperatures"}, says="2.4 sqrt(T)")
answers.slip("sampler", "one uniform for all", {"rng.random(len(x))": "rng.random()"})
answers.slip("sampler", "top pair left out", {"range(len(x) - 1)": "range(min(len(x) - 1, 2))"})
answers.slip(
    "sampler", "gap from the bottom", {"beta[i] - beta[i + 1]": "1 - beta[i + 1]"}, says="upper two"
)
answers.slip(
    "sampler",
    "stale within a pass",
    {SWAP_DENSITIES: "pass", "path[t] = x[0]": "path[t], log_p = x[0], log_density(x)"},
    says="upper two",
)


@answers.dodge("sampler", at_most=0)
def cold_chain_alone(log_density, x0, temperatures, steps, rng):
    path = [x0]
    for y, e in zip(2.4 * rng.normal(size=steps), rng.exponential(size=steps)):
        path.append(path[-1] + y * (e > log_density(path[-1]) - log_density(path[-1] + y)))
    return path[1:]


@answers.dodge("sampler", at_most=0)
def noise_about_the_start(log_density, x0, temperatures, steps, rng):
    return x0 + rng.standard_normal(steps)


REDRAW_ONE = "while np.isinf(log_prior(y := rng.normal(x, scale))): pass"
answers.slip(
    "heat",
    "redrawn until possible",
    {"y = x + scale * rng.standard_normal()": REDRAW_ONE},
    says="rules the proposal out",
)
REDRAW = """while np.isinf(log_y := log_density(y)).any():
            y = np.where(np.isinf(log_y), rng.normal(x, 2.4 * np.sqrt(temperatures)), y)"""
answers.slip(
    "sampler", "redrawn until possible", {"log_y = log_density(y)": REDRAW}, says="rules out"
)
