import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("change")
def by_rolling(x, row, column):
    around = sum(np.roll(x, shift, axis) for shift in (1, -1) for axis in (0, 1))
    return 2.0 * (x * around)[row, column]


answers.slip("change", "no factor of two", {"2 * x[row": "x[row"}, says="changes by 2")
answers.slip("change", "taken as square", {"% columns": "% rows"}, says="wrap round")


@answers.right("potts")
def gumbel_in_place(x, neighbours, q, beta, rng):
    for i in rng.permutation(len(x)):
        counts = np.bincount(x[neighbours[i]], minlength=q)
        x[i] = np.argmax(beta * counts + rng.gumbel(size=q))
    return x


answers.slip("potts", "stale colours", {"new[j] for": "x[j] for"}, says="at that moment")
answers.slip("potts", "doubled", {"np.exp(beta *": "np.exp(2 * beta *"})


answers.slip("potts", "last site left out", {"enumerate(neighbours)": "enumerate(neighbours[:-1])"})


@answers.dodge("potts", says="full conditional")
def metropolis_sweep(x, neighbours, q, beta, rng):
    for i, colour in enumerate(rng.integers(q, size=len(x))):
        around = [x[j] for j in neighbours[i]]
        if rng.exponential() > beta * (around.count(x[i]) - around.count(colour)):
            x[i] = colour
    return x


@answers.right("exchange")
def by_whole_energies(x, neighbours, beta, rng):
    def energy(s):
        return -sum(s[i] * s[j] for i, near in enumerate(neighbours) for j in near) / 2

    old, new = x.tolist(), x.tolist()
    up, down = ([i for i, s in enumerate(old) if s == kind] for kind in (1, -1))
    new[down[rng.integers(len(down))]], new[up[rng.integers(len(up))]] = 1, -1
    return np.array(new) if rng.exponential() > beta * (energy(new) - energy(old)) else x


answers.slip("exchange", "priced separately", {"new[j] for": "x[j] for"}, says="restricted law")
answers.slip("exchange", "half the cost", {"2 * new[i]": "new[i]"})


@answers.dodge("exchange", says="uniformly chosen pair")
def any_two_sites(x, neighbours, beta, rng):
    i, j = rng.integers(len(x), size=2)
    fields = [sum(x[k] for k in neighbours[site] if k not in (i, j)) for site in (i, j)]
    if rng.exponential() > beta * (x[i] - x[j]) * (fields[0] - fields[1]):
        x[i], x[j] = x[j], x[i]
    return x


@answers.dodge("wolff", says="size of the cluster")
def all_bonds_first(x, neighbours, beta, rng):
    bonds = [
        {i, j}
        for i, near in enumerate(neighbours)
        for j in near
        if i < j and x[i] == x[j] and rng.exponential() < 2 * beta
    ]
    cluster = {int(rng.integers(len(x)))}
    while reaching := [bond for bond in bonds if len(bond & cluster) == 1]:
        cluster = cluster.union(*reaching)
    x[list(cluster)] *= -1
    return x


answers.slip("wolff", "half the exponent", {"-2 * beta": "-beta"}, says="half this beta")
answers.slip("wolff", "any spin", {" and x[j] == x[first]": ""})
answers.slip("wolff", "does not spread", {"waiting.append(j)": "pass"})
answers.slip(
    "wolff",
    "one try a site",
    {
        "rng.random() < p": "u[j] < p",
        "    while waiting": "    u = rng.random(len(x))\n    while waiting",
    },
)
answers.slip("wolff", "always site 0", {"int(len(x) * rng.random())": "0"}, says="first site")


@answers.right("wolff")
def flipping_as_it_grows(x, neighbours, beta, rng):
    queue = [rng.integers(len(x))]
    x[queue[0]] *= -1
    for i in queue:
        for j in neighbours[i]:
            if x[j] != x[i] and j not in queue and rng.exponential() < 2 * beta:
                x[j] = x[i]
                queue.append(j)
    return x


@answers.wrong("wolff", says="tried only once")
def visits_a_site_each_time_it_is_queued(x, neighbours, beta, rng):
    queue, members = [int(rng.integers(len(x)))], []
    for site in queue:
        members.append(site)
        aligned = [j for j in neighbours[site] if x[j] == x[site] and j not in members]
        queue += [j for j in aligned if rng.exponential() < 2 * beta]
    return np.where(np.isin(np.arange(len(x)), members), -x, x)
