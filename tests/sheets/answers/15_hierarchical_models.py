import numpy as np
from scipy.special import betaln

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("blanket")
def by_families(parents, node):
    families = [{child, *near} for child, near in enumerate(parents)]
    return [v for v in range(len(parents)) if v != node and any({v, node} <= f for f in families)]


answers.slip("blanket", "no other parents", {"members.update(its_parents)": "pass"})
answers.slip("blanket", "includes itself", {"members - {node}": "members"})


answers.slip("blanket", "unsorted", {"sorted(": "list("})


@answers.dodge("blanket")
def parents_alone(parents, node):
    return sorted(parents[node])


@answers.right("effects")
def by_shrinking(averages, sizes, mu, V, W, rng):
    pulls = W / (W + sizes * V)
    return [rng.normal(B * mu + (1 - B) * y, (B * V) ** 0.5) for B, y in zip(pulls, averages)]


answers.slip("effects", "variance as sd", {"np.sqrt(precision)": "precision"}, says="deviation")
answers.slip("effects", "one normal", {"standard_normal(len(sizes))": "standard_normal()"})
answers.slip("effects", "no prior mean", {"mu / V + ": ""})


@answers.dodge("effects", at_most=0)
def without_pooling(averages, sizes, mu, V, W, rng):
    return rng.normal(averages, np.sqrt(W / sizes))


@answers.right("centre")
def by_perturbing_the_data(averages, sizes, V, W, rng):
    variances = V + W / sizes
    noisy = averages + variances**0.5 * rng.standard_normal(len(sizes))
    return np.sum(noisy / variances) / np.sum(1 / variances)


answers.slip("centre", "pooled", {"V + W / sizes": "W / sizes"}, says="also varies")
answers.slip("centre", "no noise", {"V + W / sizes": "V + 0 * sizes"}, says="noise too")


@answers.dodge("centre", says="V is tiny")
def by_alternating(averages, sizes, V, W, rng):
    mu, pulls = averages.mean(), W / (W + sizes * V)
    for noise in rng.standard_normal((12, len(sizes) + 1)):
        theta = averages + pulls * (mu - averages) + np.sqrt(pulls * V) * noise[1:]
        mu = theta.sum() / len(sizes) + (V / len(sizes)) ** 0.5 * noise[0]
    return mu


@answers.right("spread")
def by_augmentation(s, residuals, A, rng):
    latent = (1 / A**2 + 1 / s**2) / rng.exponential()
    return ((1 / latent + residuals @ residuals / 2) / rng.gamma((len(residuals) + 1) / 2)) ** 0.5


answers.slip("spread", "no Jacobian", {" + np.log(new / s)": ""})
answers.slip("spread", "no prior", {" - np.log1p((sd / A) ** 2)": ""})


answers.slip("spread", "A not squared", {"(sd / A) ** 2": "sd**2 / A"})
answers.slip("spread", "sticky", {"0.7 *": "20 *"}, says="one time in ten")


@answers.dodge("spread")
def flat_prior(s, residuals, A, rng):
    return (residuals @ residuals / rng.chisquare(len(residuals) - 1)) ** 0.5


@answers.right("proportions")
def collapsed(x, cured, treated, kappa, rng):
    def log_p(m):
        a, b = kappa * m, kappa * (1 - m)
        return np.sum(betaln(a + cured, b + treated - cured) - betaln(a, b))

    new = rng.random()
    m = new if np.log(rng.random()) < log_p(new) - log_p(x[0]) else x[0]
    return [m, *rng.beta(kappa * m + cured, kappa * (1 - m) + treated - cured)]


REDRAW = "while not 0 < (new := rng.normal(m, 0.2)) < 1: pass"
answers.slip("proportions", "one constant", {"len(p) * betaln": "betaln"})
answers.slip("proportions", "stale chances", {"p / (1 - p)": "x[1:] / (1 - x[1:])"})
answers.slip(
    "proportions",
    "redrawn until inside",
    {"new = m + 0.2 * rng.standard_normal()": REDRAW},
)
answers.slip("proportions", "m never moves", {"m = new": "pass"})


@answers.dodge("proportions", says="moves m")
def chances_alone(x, cured, treated, kappa, rng):
    x[1:] = rng.beta(kappa * x[0] + cured, kappa * (1 - x[0]) + treated - cured)
    return x


@answers.wrong("proportions", says="redraws every chance")
def one_chance_only(x, cured, treated, kappa, rng):
    new = rng.random()
    a, b = kappa * np.array([[x[0], new], [1 - x[0], 1 - new]])
    log_p = a * np.log(x[1:]).sum() + b * np.log1p(-x[1:]).sum() - len(cured) * betaln(a, b)
    x[0] = new if rng.exponential() > log_p[0] - log_p[1] else x[0]
    x[1] = rng.beta(kappa * x[0] + cured[0], kappa * (1 - x[0]) + treated[0] - cured[0])
    return x
