"""Seeded random problems for `expect`, whose means are known without it.

A problem is a sum of products of terms. Each term is a function of one input, or of a statistic of
several whose law is known, such as a sum of normal variables. No two terms share an input, so the
mean follows from integrals in one dimension. At most two terms are not smooth.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from ._laws import Law, between, draw_law, draw_statistic, mean, pick, rounded
from ._models import Array, Model

LIMIT = 2**17  # Of the evaluations to a tolerance.
SHAPES = {"smooth": 30, "kink": 18, "clip": 16, "jump": 16, "root": 10, "heavy tail": 10}
_DIMENSIONS = {1: 15, 2: 20, 3: 16, 4: 13, 5: 10, 6: 8, 7: 4, 8: 6, 9: 2, 10: 6}


@dataclass(frozen=True)
class Problem:
    """`expect(f, inputs, **options)` should find `truth`, which is right to within `error`.

    `rarest` is the least chance of an event, or of the far side of a kink, clip, jump or root.
    """

    f: Model
    inputs: list[Any]
    truth: float
    error: float
    options: dict[str, Any]
    description: str
    rarest: float


@dataclass(frozen=True)
class Shape:
    """A function of one variable x, which is smooth between its breaks."""

    words: str
    g: Model
    breaks: tuple[float, ...] = ()
    rarest: float = 1  # As in `Problem`.


@dataclass(frozen=True)
class _Term:
    """A function of some columns, with its mean, that mean's error, and a bound on E|f|."""

    words: str
    f: Model
    mean: float
    error: float
    size: float
    rarest: float

    def __add__(self, other: _Term) -> _Term:
        return _Term(
            f"{self.words} + {other.words}",
            lambda x: self.f(x) + other.f(x),
            self.mean + other.mean,
            self.error + other.error,
            self.size + other.size,
            min(self.rarest, other.rarest),
        )

    def __mul__(self, other: _Term) -> _Term:
        return _Term(
            f"{self.words} * {other.words}",
            lambda x: self.f(x) * other.f(x),
            self.mean * other.mean,
            self.error * other.size + other.error * self.size,
            self.size * other.size,
            min(self.rarest, other.rarest),
        )


def _scale(law: Law) -> float:
    """Return about a standard deviation, or for a count at least 1."""
    spread = (law.frozen.ppf(0.84) - law.frozen.ppf(0.16)) / 2
    return rounded(max(spread, 1) if law.is_count else spread, 2)


def _smooth(rng: np.random.Generator, law: Law) -> Shape:
    """Draw a smooth function of finite variance."""
    centre, scale = rounded(law.frozen.ppf(0.5), 2), _scale(law)
    width = rounded(scale * between(rng, 0.7, 4), 2)
    z = f"(x - {centre:g}) / {width:g}"
    low, high = law.frozen.support()
    may_grow = math.isfinite(high) or law.is_thin
    shapes: dict[Shape, float] = {
        Shape(f"x / {width:g}", lambda x: x / width): 3,
        Shape(f"({z})^2", lambda x: ((x - centre) / width) ** 2): 2 * (law.moments > 4),
        Shape(f"exp({z} / 2)", lambda x: np.exp((x - centre) / width / 2)): 3 * may_grow,
        Shape(f"exp(-x / {width:g})", lambda x: np.exp(-x / width)): low == 0,
        Shape(f"cos({z})", lambda x: np.cos((x - centre) / width)): 2 * law.is_light,
        Shape(f"expit({z})", lambda x: expit((x - centre) / width)): 1,
        Shape(f"1 / (1 + ({z})^2)", lambda x: 1 / (1 + ((x - centre) / width) ** 2)): 1,
        Shape(f"log1p(x / {width:g})", lambda x: np.log1p(x / width)): 2 * (low >= 0),
    }
    shape: Shape = pick(rng, shapes)
    return shape


def _heavy(rng: np.random.Generator, law: Law) -> Shape | None:
    """Draw a function whose mean owes much to rare values, if the law has a natural one."""
    scale, share = _scale(law), rng.uniform(0.2, 0.9)  # Past 0.5, a power has no variance.
    if law.power_at_zero:
        p = rounded(share * min(law.power_at_zero, 1))
        return Shape(f"(x / {scale:g})^-{p:g}", lambda x: (x / scale) ** -p)
    if law.is_thin:
        centre, width = rounded(law.frozen.ppf(0.5), 2), rounded(scale / (0.5 + 1.5 * share))
        width = max(width, 1) if law.is_count else width
        return Shape(f"exp((x - {centre:g}) / {width:g})", lambda x: np.exp((x - centre) / width))
    if not law.is_light:
        p = rounded(min(share * law.moments, 1 + 2 * share))
        return Shape(f"|x / {scale:g}|^{p:g}", lambda x: abs(x / scale) ** p, (0,))
    return None


def _place(rng: np.random.Generator, law: Law) -> tuple[float, int, float]:
    """Draw a place, a side of it, and that side's chance, which is from 0.5 to about 1e-5.

    Half of the places are in the bulk. In the rest, each power of ten is as likely as another.
    """
    chance = rng.uniform(0.05, 0.5) if rng.random() < 0.5 else between(rng, 1e-5, 0.05)
    side = pick(rng, {1: 2, -1: 1})
    place = float(law.frozen.ppf(chance if side < 0 else 1 - chance))
    low, high = law.frozen.support()
    if law.is_count:
        place = float(np.clip(place, low + 1, high - 1))
        chance = law.frozen.cdf(place - 1) if side < 0 else law.frozen.sf(place)
    return rounded(place, 9), side, float(chance)


def draw_shape(rng: np.random.Generator, law: Law, kind: str) -> Shape:
    """Draw a function of one of the kinds in `SHAPES`. A root stands in for a lacking tail."""
    if law.is_event:  # Every function of it is linear.
        return Shape("x", lambda x: x, rarest=float(law.frozen.mean()))
    if kind == "smooth":
        return _smooth(rng, law)
    if kind == "heavy tail" and (heavy := _heavy(rng, law)):
        return heavy
    (c, side, chance), scale, smooth = _place(rng, law), _scale(law), _smooth(rng, law)
    height = between(rng, 0.3, 30)

    def past(x: Array) -> Array:
        return side * (x - c) / scale

    z = f"(x - {c!r}) / {side * scale:g}"
    beyond = f"(x {'>' if side > 0 else '<'} {c!r})"
    shapes: dict[Shape, float]
    at_zero: dict[Shape, float] = {}  # Roots at the end of the support, which ignore the place.
    if kind == "kink":
        shapes = {
            Shape(f"max({z}, 0)", lambda x: np.maximum(past(x), 0)): 2,
            Shape(f"|{z}|", lambda x: abs(past(x))): 1,
            Shape(f"exp(-|{z}|)", lambda x: np.exp(-abs(past(x)))): 1,
            Shape(
                f"{smooth.words} + max({z}, 0)", lambda x: smooth.g(x) + np.maximum(past(x), 0)
            ): 1,
        }
    elif kind == "clip":
        clip, name = (np.minimum, "min") if side > 0 else (np.maximum, "max")
        shapes = {
            Shape(f"{name}(x, {c!r}) / {scale:g}", lambda x: clip(x, c) / scale): 1,
            Shape(f"{smooth.words} at {name}(x, {c!r})", lambda x: smooth.g(clip(x, c))): 1,
        }
    elif kind == "jump":
        shapes = {
            Shape(f"{height:g} {beyond}", lambda x: height * (past(x) > 0)): 2,
            Shape(f"not {beyond}", lambda x: 1.0 * (past(x) <= 0)): 1,
            Shape(f"{smooth.words} unless {beyond}", lambda x: smooth.g(x) * (past(x) <= 0)): 1,
            Shape(f"{smooth.words} + {beyond}", lambda x: smooth.g(x) + (past(x) > 0)): 1,
        }
    else:
        low = law.frozen.support()[0]
        at_zero = {
            Shape(f"sqrt(x / {scale:g})", lambda x: np.sqrt(x / scale)): 2 * (low == 0),
            Shape("log(x)", np.log): 2 * (law.power_at_zero > 0),
        }
        shapes = {
            Shape(f"sqrt|{z}|", lambda x: np.sqrt(abs(past(x)))): 1,
            Shape(f"sqrt(max({z}, 0))", lambda x: np.sqrt(np.maximum(past(x), 0))): 1,
            **at_zero,
        }
    shape: Shape = pick(rng, shapes)
    return shape if shape in at_zero else Shape(shape.words, shape.g, (c,), chance)


def _term(law: Law, shape: Shape, variable: Model, offset: float, weight: float) -> _Term:
    def g(x: Array) -> Array:
        return offset + weight * shape.g(x)

    words = f"{'1 + ' if offset else ''}{'' if weight == 1 else f'{weight:g} '}"
    words = f"[{words}{{{shape.words}}}, x ~ {law.words}]"
    return _Term(words, lambda x: g(variable(x)), *mean(law, g, shape.breaks), shape.rarest)


def _variables(rng: np.random.Generator, d: int) -> tuple[list[Law], list[tuple[Law, Model]]]:
    """Draw d inputs, and independent variables made of them. Only the first may take several."""
    inputs: list[Law] = []
    variables: list[tuple[Law, Model]] = []
    columns = rng.permutation(d)
    if d > 1 and rng.random() < 0.35:
        n = d if rng.random() < 0.5 else int(rng.integers(2, d + 1))
        inputs, statistic, law = draw_statistic(rng, n)
        variables.append((law, lambda x: statistic(x[:, columns[:n]])))
    common = draw_law(rng) if rng.random() < 0.3 else None
    for column in columns[len(inputs) :]:
        inputs.append(common or draw_law(rng))
        variables.append((inputs[-1], lambda x, column=column: x[:, column]))  # type: ignore[misc]
    return [inputs[i] for i in np.argsort(columns)], variables


def _model(rng: np.random.Generator, kind: str, variables: list[tuple[Law, Model]]) -> _Term:
    """Draw a sum, a product or a sum of products, in which later variables may count for less."""
    joined = pick(rng, {0: 3, 1: 3, 0.5: 4})  # The chance that a term multiplies the one before.
    decay = pick(rng, {0: 2, 1: 2, 2: 1})
    kinds = [kind, pick(rng, SHAPES) if kind != "smooth" and rng.random() < 0.25 else "smooth"]
    products: list[_Term] = []
    for j, (law, variable) in enumerate(variables):
        shape = draw_shape(rng, law, kinds[j] if j < 2 else "smooth")
        weight = rounded((j + 1.0) ** -decay, 2)
        if j and rng.random() < joined:
            products[-1] *= _term(law, shape, variable, 1, weight / 2)
        else:
            if law.is_event:  # A rare event is modelled because it is costly.
                weight = between(rng, 1, 100)
            products.append(_term(law, shape, variable, 0, weight))
    return sum(products[1:], products[0])


def _goal(rng: np.random.Generator, model: _Term) -> dict[str, Any]:
    """Draw a budget or a tolerance. A mean that is near zero by cancellation gets an `atol`."""
    if rng.random() < 0.5:
        budget = between(rng, 100, 20_000)
        is_power = rng.random() < 0.4
        return {"evaluations": 2 ** round(math.log2(budget)) if is_power else int(budget)}
    tolerance = pick(rng, {1e-2: 3, 1e-3: 5, 1e-4: 4, 1e-5: 2, 1e-6: 2, 1e-7: 1})
    if abs(model.mean) < 0.05 * model.size:
        return {"atol": rounded(tolerance * model.size, 1), "evaluations": LIMIT}
    return {"rtol": tolerance, "evaluations": LIMIT}


def problem(seed: int) -> Problem:
    """Return the problem of a seed. Its options include that seed, as `rng`."""
    rng = np.random.default_rng([seed, 1])  # Not the stream that `expect` makes of the seed.
    d, kind = pick(rng, _DIMENSIONS), pick(rng, SHAPES)
    inputs, variables = _variables(rng, d)
    model = _model(rng, kind, variables)
    goal = _goal(rng, model)

    def f(x: Array) -> Array:
        with np.errstate(all="ignore"):  # So that every warning in a run comes from the library.
            return model.f(x)

    words = ", ".join(f"{name}={value:g}" for name, value in goal.items())
    description = f"{kind}, d={d}, {words}: {model.words}"
    frozen = [law.frozen for law in inputs]
    return Problem(
        f, frozen, model.mean, model.error, goal | {"rng": seed}, description, model.rarest
    )
