import heapq
import math

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("waiting")
def above_the_running_minimum(gaps, service):
    walk = np.cumsum(np.r_[0, service[:-1] - gaps[1:]])
    return walk - np.minimum.accumulate(walk)


answers.slip("waiting", "own service", {"service[k - 1]": "service[k]"}, says="the one before")
answers.slip("waiting", "idle time saved up", {"max(0, ": "max(-np.inf, "})
answers.slip("waiting", "whole stay", {"return wait": "return wait + service"}, says="wait ends")


@answers.right("path")
def date_by_date(start, drift, sigma, times, rng):
    path = [start]
    for before, now in zip([0, *times], times):
        v = sigma**2 * (now - before)
        path.append(path[-1] * rng.lognormal(drift * (now - before) - v / 2, math.sqrt(v)))
    return path[1:]


answers.slip("path", "no correction", {" - sigma**2 / 2": ""}, says="more slowly")
answers.slip(
    "path",
    "each from the start",
    {"np.diff(times, prepend=0)": "times", "np.cumsum(steps)": "steps"},
    says="the one before",
)


@answers.right("clerks")
def with_a_heap(arrive, service, clerks):
    free, depart = [0.0] * clerks, []
    for a, s in zip(arrive, service):
        depart.append(max(a, free[0]) + s)
        heapq.heapreplace(free, depart[-1])
    return depart


answers.slip("clerks", "in rotation", {"free.argmin()": "k % clerks"}, says="a clerk is free")
answers.slip(
    "clerks", "never idle", {"max(arrive[k], free[clerk])": "free[clerk]"}, says="before arriving"
)
answers.slip("clerks", "sorted", {"np.array(depart)": "np.sort(depart)"})


@answers.right("barrier")
def dropping_dead_paths(start, strike, barrier, r, sigma, years, dates, n, rng):
    price, dt = np.full(n, start), years / dates
    for _ in range(dates):
        price = price * rng.lognormal((r - sigma**2 / 2) * dt, sigma * dt**0.5, len(price))
        price = price[price >= barrier]
    value = np.r_[(price - strike).clip(0), np.zeros(n - len(price))] / math.exp(r * years)
    return value.mean(), value.std() / math.sqrt(n)


answers.slip("barrier", "no discount", {"np.exp(-r * years) * ": ""}, says="discount the payoff")
answers.slip("barrier", "last date", {"paths.min(axis=1)": "paths[:, -1]"}, says="every date")
answers.slip("barrier", "survivors only", {"value.mean()": "value[alive].mean()"})


@answers.right("peak")
def in_two_halves(start, drift, sigma, years, rng):
    v, x, top = sigma**2 * years / 2, 0, 0
    for _ in range(2):
        step = rng.normal(drift * years / 2 - v / 2, math.sqrt(v))
        top = max(top, x + step / 2 + math.sqrt(step**2 / 4 + v * rng.exponential() / 2))
        x += step
    return start * math.exp(x), start * math.exp(top)


answers.slip("peak", "a factor lost", {"2 * v * np.log": "v * np.log"}, says="invert")
answers.slip(
    "peak",
    "another final price",
    {"start * np.exp(x)": "start * rng.lognormal(drift * years - v / 2, np.sqrt(v))"},
    says="same final price",
)


@answers.wrong("peak", says="invert")
def on_a_grid(start, drift, sigma, years, rng):
    dt = years / 100
    x = np.cumsum(rng.normal((drift - sigma**2 / 2) * dt, sigma * math.sqrt(dt), 100))
    return start * math.exp(x[-1]), start * math.exp(max(0, x.max()))


@answers.dodge("peak")
def higher_of_the_two_ends(start, drift, sigma, years, rng):
    final = start * rng.lognormal((drift - sigma**2 / 2) * years, sigma * math.sqrt(years))
    return final, max(start, final)


answers.slip("peak", "smaller root", {"(x + np.sqrt": "(x - np.sqrt"}, says="at or above")


@answers.dodge("path")
def many_euler_steps(start, drift, sigma, times, rng):
    dt = np.diff(times, prepend=0) / 200
    growth = rng.normal(1 + drift * dt, sigma * np.sqrt(dt), (200, len(dt)))
    return start * growth.prod(axis=0).cumprod()


@answers.dodge("clerks", at_most=0)
def nobody_waits(arrive, service, clerks):
    return arrive + service


answers.slip("waiting", "wraps round", {"range(1, ": "range(0, "})
answers.slip(
    "barrier",
    "error not discounted",
    {"value.std": "np.exp(r * years) * value.std"},
    says="discounts",
)
answers.slip(
    "barrier",
    "inspected at time 0",
    {">= barrier": ">= barrier\n    alive &= start >= barrier"},
    says="time 0",
)
answers.slip("barrier", "twice the paths", {"(n, dates)": "(2 * n, dates)"}, says="varies as much")


@answers.dodge("barrier", says="must be exact")
def euler_paths(start, strike, barrier, r, sigma, years, dates, n, rng):
    dt = years / dates
    paths = start * rng.normal(1 + r * dt, sigma * dt**0.5, (dates, n)).cumprod(axis=0)
    value = (paths >= barrier).all(axis=0) * (paths[-1] - strike).clip(0) / math.exp(r * years)
    return value.mean(), value.std() / math.sqrt(n)


@answers.wrong("waiting", says="whole numbers")
def in_the_type_of_the_gaps(gaps, service):
    wait = np.zeros_like(gaps)
    for k in range(1, len(gaps)):
        wait[k] = max(0, wait[k - 1] + service[k - 1] - gaps[k])
    return wait


@answers.wrong("path", says="long step")
def in_the_type_of_the_times(start, drift, sigma, times, rng):
    path, steps = np.zeros_like(times), np.diff(times, prepend=0)
    path[:] = start * np.exp(
        rng.normal((drift - sigma**2 / 2) * steps, sigma * steps**0.5).cumsum()
    )
    return path


@answers.wrong("clerks", says="whole-number")
def in_the_type_of_the_arrivals(arrive, service, clerks):
    depart, free = np.zeros_like(arrive), np.zeros(clerks)
    for k, time in enumerate(arrive):
        depart[k] = free[free.argmin()] = max(time, free.min()) + service[k]
    return depart
