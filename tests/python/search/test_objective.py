"""One set of laws for every term and combination."""

import copy
import itertools
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom import Objective

FIXTURES = Path(__file__).parents[2] / "fixtures"
S = 3


def over_dual(kernel, orders=None):
    """The definition: kernel(i, digits) is what coordinate i brings, with digits counted from 1."""

    def value(net):
        basis = net.dual().reshape(-1, net.s, net.digits)
        total = 0.0
        for choice in itertools.islice(itertools.product((0, 1), repeat=len(basis)), 1, None):
            word = np.tensordot(choice, basis, 1) % 2
            used = [(i, np.flatnonzero(row) + 1.0) for i, row in enumerate(word) if row.any()]
            order = 1 if orders is None else [*orders, 0, 0, 0][len(used) - 1]
            total += order * math.prod(kernel(i, digits) for i, digits in used)
        return total

    return value


def by_formula(tree):
    """The definition of any objective, from its JSON."""
    if "parts" not in tree:
        gamma = np.broadcast_to(tree["gamma"], S)
        if tree["kind"] == "p_alpha":
            return over_dual(lambda i, j: gamma[i] * 2 ** (-tree["alpha"] * (j[-1] - 1)))
        scale = np.broadcast_to(tree["scale"], S)
        return over_dual(lambda i, j: gamma[i] * np.prod((scale[i] * 2 ** (-j - 1)) ** 2))
    parts = [by_formula(part) for part in tree["parts"]]
    return lambda net: math.prod(f(net) ** p for f, p in zip(parts, tree["powers"], strict=True))


DELTA, GAMMA = [0.0, 1.5, -2.0], [0.9, 0.0, 0.3]
TABLE = np.array([[0.7, 0.2, 0.1, 0.01, 1e-3], [0, 3, 0.1, 0.2, 0], [0.4, 0.4, 1e-4, 0.05, 0.1]])
WEIGHTED = Objective.weighted([1, 0, 5])
TERMS = {
    "wafom": (Objective.wafom(), over_dual(lambda i, j: 2 ** -j.sum())),
    "auto": (
        Objective.wafom("auto"),
        over_dual(lambda i, j: 2 ** -(j + wafom.auto_delta(S)).sum()),
    ),
    "rms": (Objective.wafom(DELTA, True), over_dual(lambda i, j: 4 ** -(j + DELTA[i]).sum())),
    "rough": (Objective.rough(), over_dual(lambda i, j: 2 / S * 4 ** -j[-1])),
    "projections": (Objective.projections(), over_dual(lambda i, j: 0.01 / (i + 1) / 4 ** j.sum())),
    "product": (Objective.p_alpha(3, GAMMA), over_dual(lambda i, j: GAMMA[i] * 8 ** (1 - j[-1]))),
    "orders": (
        Objective.p_alpha(2, 1, [0, 2]),
        over_dual(lambda i, j: 4 ** (1 - j[-1]), [0, 2]),
    ),
    "pod": (
        Objective.p_alpha(1.5, [0.5, 0.2, 0.1], [1, 2, 6, 24]),
        over_dual(lambda i, j: [0.5, 0.2, 0.1][i] * 2 ** (1.5 - 1.5 * j[-1]), [1, 2, 6]),
    ),
    "weighted": (WEIGHTED, by_formula(json.loads(WEIGHTED.to_json())["objective"])),
    "digits": (Objective.digits(TABLE), over_dual(lambda i, j: TABLE[i, j.astype(int) - 1].prod())),
    "w_1": (Objective.w_alpha(1), over_dual(lambda i, j: 2 ** -j[-1])),
    "w_2": (Objective.w_alpha(2), over_dual(lambda i, j: 2 ** -j[-2:].sum())),
}


def combined(rule, *names):
    objectives, definitions = zip(*(TERMS[name] for name in names), strict=True)
    return rule(*objectives), lambda net: rule(*(f(net) for f in definitions))


def on(case, coordinates):
    return case[0].on(coordinates), lambda net: case[1](net.project(coordinates))


TERMS["pair"] = on(TERMS["w_2"], [2, 0])
TERMS["turned"] = on(combined(lambda a, b: a * b**0.5, "weighted", "digits"), [1, 2, 0])
CASES = {
    **TERMS,
    "pairs": on(combined(lambda a, b, c: a + 0.1 * b + c**2, "pair", "w_1", "turned"), [0, 2, 1]),
    "sum": combined(lambda a, b: a + 40 * b, "wafom", "projections"),
    "scaled": combined(lambda a: np.float64(0.5) * a, "rough"),
    "powers": combined(lambda a, b, c: a * b**0.2 * c**2, "rms", "rough", "pod"),
    "nested": combined(
        lambda a, b, c: (sum([a, b]) ** 0.5 * c + a * 1e-3) ** 2, "orders", "product", "weighted"
    ),
}


@pytest.fixture(params=CASES)
def case(request):
    return CASES[request.param]


def test_the_value_is_the_sum_over_the_dual(case):
    objective, definition = case
    repeated = wafom.DigitalNet([[1, 1, 2], [3, 3, 0], [2, 2, 1]], 2)
    for net in (wafom.random_net(S, 5, digits=4, rng=1), wafom.sobol(S, 1, digits=2), repeated):
        assert objective(net) == pytest.approx(definition(net), rel=1e-11, abs=0)


def test_the_whole_grid_has_no_dual(case):
    assert case[0](wafom.DigitalNet(np.eye(S, dtype=int), 1)) == 0


def test_it_is_a_value(case):
    objective = case[0]
    net = wafom.sobol(S, 6)
    text = objective.to_json()
    copies = [
        Objective.from_json(text),
        Objective.from_json("\ufeff" + json.dumps(json.loads(text), indent="\t") + "\r\n"),
        Objective.from_json(text.encode("utf-16")),
        pickle.loads(pickle.dumps(objective)),
        copy.deepcopy(objective),
    ]
    for other in copies:
        assert other == objective
        assert (hash(other), other(net), other.to_json()) == (hash(objective), objective(net), text)
    assert objective != 2 * objective
    assert len(repr(objective)) < 700
    with pytest.raises(AttributeError, match="immutable"):
        objective._core = None


@pytest.mark.parametrize(
    "name", [n for n in CASES if n not in ("weighted", "nested", "turned", "pairs")]
)
def test_its_repr_rebuilds_it(name):
    objective = CASES[name][0]
    for one in (objective, (0.1 * objective.on([0, 2, 1]) + objective) ** (1 / 3)):
        assert eval(repr(one)) == one


def test_what_no_expression_makes_is_shown_in_brief():
    rough = {"kind": "rough"}
    unused = {"kind": "sum", "factors": [1, 0], "parts": [rough, {"kind": "wafom"}]}
    assert repr(Objective.from_json(document(unused))) == "<Objective rough() + 0 * ...>"
    assert repr(WEIGHTED) == str(WEIGHTED)
    assert str(2 * Objective.w_alpha(2).on([0, 3])) == "<Objective 2 * w_alpha(alpha=2).on([0, 3])>"


def test_every_search_minimises_it_and_reports_its_value(case):
    objective, definition = case
    start = wafom.sobol(S, 5, digits=4)
    options = {"objective": objective, "rng": 1}
    tried = wafom.random_search(S, 5, digits=4, trials=20, keep=20, **options)
    found = wafom.search(S, 5, digits=4, sweeps=100, **options)
    better = [
        wafom.optimize(start, sweeps=3, **options),
        wafom.optimize(start, sweeps=3, moves="scramble", extensible_from=2, **options),
        wafom.scramble_search(start, digits=4, trials=5, **options),
    ]
    for result in (tried, found, *better, wafom.extend_search(start, 6, trials=5, **options)):
        assert result.objective == objective
        assert result.value == objective(result.net)
        assert result.wafom == pytest.approx(wafom.wafom(result.net, delta="auto"), rel=1e-6)
    assert found.value == pytest.approx(definition(found.net), rel=1e-11, abs=0)
    assert all(result.value <= objective(start) * (1 + 1e-12) for result in better)
    values = [objective(net) for net, _ in tried.ranked]
    assert values == pytest.approx(sorted(values), rel=1e-12, abs=0)
    assert found.value <= values[2]
    assert wafom.search(**found.settings, workers=1) == found


def test_deep_rows_count_where_the_value_is_tiny():
    net = wafom.best_net(2, 12)
    tree = {"kind": "smooth", "gamma": 1, "scale": 2}
    smooth = Objective.from_json(
        json.dumps({"format": "wafom objective", "version": 1, "objective": tree})
    )
    assert smooth(net) == pytest.approx(
        wafom.wafom(net, rms=True, method="exact") ** 2, rel=1e-11, abs=0
    )


def test_p2_is_the_mean_of_its_closed_form():
    net = wafom.random_net(6, 9, rng=1)
    x = net.integers().astype(float) * 2.0**-64
    kernel = np.where(x > 0, 2 - 6 * 2 ** np.floor(np.log2(np.maximum(x, 1e-30))), 2)
    expected = np.prod(1 + 0.3 * kernel, axis=1).mean() - 1
    assert Objective.p_alpha(2, 0.3)(net) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", ["l_polynomial_net", "l_polynomial_lat", "lms_random_style"])
def test_p2_is_latnet_builders_merit(published, name):
    path = published / "latnetbuilder" / f"{name}.txt"
    merit = float(path.read_text().splitlines()[1].split()[-1])
    assert Objective.p_alpha(2, 0.1)(wafom.read(path)) == pytest.approx(merit, rel=5e-6)


def test_a_search_goes_far_below_latnet_builders_p2():
    result = wafom.search(10, 10, objective=Objective.p_alpha(2, 0.1), sweeps=3000, rng=1)
    assert result.value < 0.00062


def test_brackets_make_no_difference():
    a, b, c = Objective.wafom(), Objective.rough(), Objective.projections()
    assert (a + b) + c == a + (b + c)
    assert (a * b) ** 2 == a**2 * b**2
    assert 2 * (0.5 * a) == a**1 == a


@pytest.mark.parametrize("name", ["objectives-v1.json", "objectives-v1-projections.json"])
def test_version_1_of_the_json_opens(name):
    for entry in json.loads((FIXTURES / name).read_text()):
        objective = Objective.from_json(json.dumps(entry["json"]))
        assert objective.to_json() == json.dumps(entry["json"])
        assert objective(wafom.best_net(S, 8)) == pytest.approx(entry["value"], rel=1e-11, abs=0)


def document(tree):
    return json.dumps({"format": "wafom objective", "version": 1, "objective": tree})


def nested(depth):
    return '{"kind": "sum", "factors": [1], "parts": [' * depth + '{"kind": "rough"}' + "]}" * depth


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an objective's JSON"),
        ("[1]", "lacks"),
        (Objective.rough().to_json().replace("1", "2"), "version 2; upgrade"),
        (document(None), "expected a term"),
        (document({"kind": "other"}), "no kind of term is called 'other'"),
        (document({"kind": "rough", "gamma": 1}), "no parameter 'gamma'"),
        (document({"kind": "p_alpha", "alpha": 2}), "needs gamma"),
        (document({"kind": "p_alpha", "alpha": [2], "gamma": 1}), "one number"),
        (document({"kind": "p_alpha", "alpha": 2, "gamma": "1"}), "must be numbers"),
        (document({"kind": "sum", "factors": [1, 2], "parts": [{"kind": "rough"}]}), "as many"),
        (document({"kind": "sum", "factors": [1], "parts": 3}), "must be a list"),
        (document(0).replace("0", nested(300)), "expected a term"),
        (document(0).replace("0", nested(30_000)), "not an objective's JSON|expected a term"),
        (Objective.rough().to_json()[:-2], "the text ends at line 1, column 74"),
        (Objective.rough().to_json().replace("1", '"1"'), 'must be the number 1, not "1"'),
        (document({"kind": "w_alpha", "alpha": math.nan}), "must be finite"),
        (document({"kind": "w_alpha", "alpha": 2.5}), "alpha must be whole"),
        (document({"kind": "w_alpha", "alpha": 2}).replace('"alpha"', '"kind"'), "given twice"),
        (document({"kind": "r\xf6ugh\ud800"}), "is called 'r.ugh.'"),
        (document({"kind": "digits", "table": [1, 2]}), "a list for each coordinate"),
        (document({"kind": "digits", "table": [[1, 2], [1]]}), "one length"),
        (document({"kind": "digits", "table": [[1e300]]}), "damaged: the objective overflows"),
        (document({"kind": "p_alpha", "alpha": 2, "gamma": [[1]]}), "must not be a table"),
        (document({"kind": "on", "coordinates": [0]}), "needs one part"),
        (document({"kind": "on", "coordinates": [0.5], "parts": [{"kind": "rough"}]}), "whole"),
        (WEIGHTED.to_json().replace("[1.0, 0.0, 5.0]", "3"), "weights must have a list"),
    ],
    ids=range(26),
)
def test_damaged_json_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        Objective.from_json(text)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (Objective, TypeError, "class method"),
        (lambda: Objective.wafom(math.nan), ValueError, "delta must be finite"),
        (lambda: Objective.wafom("best"), ValueError, "delta must be"),
        (lambda: Objective.p_alpha(0.5, 1), ValueError, "alpha must be finite and from 1 to 16"),
        (lambda: Objective.p_alpha(2, -1), ValueError, "gamma must be finite and at least 0"),
        (lambda: Objective.p_alpha(2, [[1]]), ValueError, "flat list"),
        (lambda: Objective.p_alpha(2, 1, []), ValueError, "orders must not be empty"),
        (lambda: Objective.p_alpha(2, 1, 3), ValueError, "orders must be a list"),
        (lambda: Objective.p_alpha(2, 1)(wafom.sobol(2000, 2)), OverflowError, "smaller gamma"),
        (lambda: Objective.rough()(wafom.random_net(2, 50, rng=1)), MemoryError, "m = 50"),
        (lambda: Objective.rough()("net"), TypeError, "DigitalNet"),
        (lambda: WEIGHTED(wafom.sobol(4, 2)), ValueError, "is for s = 3 .* there are 4"),
        (lambda: WEIGHTED * Objective.weighted([1, 1]), ValueError, "is for s = 2"),
        (lambda: -1 * WEIGHTED, ValueError, "factors must be finite and at least 0"),
        (lambda: 0 * WEIGHTED, ValueError, "must not all be 0"),
        (lambda: WEIGHTED**-1, ValueError, "powers must be finite"),
        (lambda: WEIGHTED + 1, TypeError, "unsupported"),
        (lambda: sum([Objective.rough()] * 300), ValueError, "at most 256 parts"),
        (lambda: Objective.digits([1, 2]), ValueError, "a row for each coordinate"),
        (lambda: Objective.digits([[1, 2], [1]]), ValueError, "table must be numbers"),
        (lambda: Objective.digits([[1, math.nan]]), ValueError, "table must be finite"),
        (lambda: Objective.digits([[-1]]), ValueError, "at least 0"),
        (lambda: Objective.digits(np.zeros((2, 3))), ValueError, "not be all 0"),
        (lambda: Objective.digits(np.ones((2, 0))), ValueError, "must not be empty"),
        (lambda: Objective.digits(np.ones((2, 65))), ValueError, "at most 64 columns"),
        (lambda: Objective.digits(TABLE)(wafom.sobol(5, 2)), ValueError, "s = 3 .* its table"),
        (lambda: Objective.w_alpha(0), ValueError, "alpha must be from 1"),
        (lambda: Objective.w_alpha(2.5), TypeError, "alpha must be an integer"),
        (lambda: Objective.w_alpha(1)(wafom.sobol(300, 2)), OverflowError, "fewer coordinates"),
        (lambda: Objective.rough().on(3), TypeError, "list of integers"),
        (lambda: Objective.rough().on([]), ValueError, "must not be empty"),
        (lambda: Objective.rough().on([-1]), ValueError, "must be from 0"),
        (lambda: Objective.rough().on([1, 0, 1]), ValueError, "1 comes twice"),
        (lambda: Objective.rough().on([3])(wafom.sobol(3, 2)), ValueError, "on coordinate 3"),
        (lambda: Objective.rough().on([2]).on([0, 5]), ValueError, "on coordinate 2"),
        (lambda: WEIGHTED + Objective.rough().on([3]), ValueError, "there are 3"),
        (lambda: WEIGHTED.on([0, 1]), ValueError, "is for s = 3 .* there are 2"),
        (lambda: wafom.search(3, 4, objective="rough"), TypeError, "must be a wafom.Objective"),
    ],
)
def test_bad_input_is_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize("rms", [False, True])
@pytest.mark.parametrize("decay", [0, 2])
def test_hundreds_of_coordinates_give_the_value_of_the_exact_method(rms, decay):
    delta = (5 if decay == 0 else -2) + decay * np.log2(np.arange(1, 301))
    objective = Objective.wafom(delta, rms)
    result = wafom.search(300, 9, objective=objective, extensible_from=7, sweeps=2, rng=1)
    exact = wafom.wafom(result.net, delta=delta, rms=rms, method="exact") ** (1 + rms)
    assert result.value == pytest.approx(exact, rel=1e-10, abs=0)


def test_a_search_works_where_the_values_need_doubles():
    options = {"objective": Objective.wafom(3, rms=True) * Objective.wafom(4, rms=True), "rng": 1}
    tried = wafom.random_search(3, 12, trials=100, **options)
    assert wafom.search(3, 12, sweeps=10, **options).value < tried.value / 100
