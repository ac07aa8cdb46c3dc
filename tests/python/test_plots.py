"""Pictures of nets and of searches hold the right points, from Python and from `wafom plot`."""

import dataclasses
import math
import sys

import definitions
import numpy as np
import pytest
import wafom
from wafom._cli import main

pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def _no_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def drawn(axes):
    return axes.lines[-1].get_xydata()


def test_each_panel_holds_its_pair_and_its_t_value():
    net = wafom.sobol(9, 6)
    panels = net.plot(coordinates=[8, 0, 3]).axes
    for axes, pair in zip(panels, [(8, 0), (8, 3), (0, 3)], strict=True):
        assert np.array_equal(drawn(axes), net.project(pair).points())
        assert axes.get_title() == f"t = {definitions.t_value(net.project(pair))}"
    assert (panels[1].get_xlabel(), panels[1].get_ylabel()) == ("coordinate 8", "coordinate 3")
    assert len(net.plot().axes) == 10


def test_one_coordinate_is_drawn_against_the_index():
    (axes,) = wafom.sobol(1, 2).plot().axes
    assert np.allclose(drawn(axes), [[0, 0], [0.5, 0.25], [0.25, 0.5], [0.75, 0.75]])


@pytest.mark.parametrize(
    "net",
    [
        wafom.sobol(2, 15),
        definitions.any_net(2, 17, 40),
        definitions.any_net(2, 16, 6),
        wafom.sobol(1, 16).project([0, 0]),
    ],
    ids=repr,
)
def test_a_large_net_shows_all_its_points_near_the_origin(net):
    (axes,) = net.plot().axes
    side = axes.get_xlim()[1]
    x = net.with_digits(40).integers() / 2**40
    inside = x[(x < side).all(axis=1)]
    assert side < 1
    assert np.array_equal(*(np.unique(y // (side / 1024), axis=0) for y in (drawn(axes), inside)))


def test_a_huge_net_is_drawn_without_its_points():
    assert len(drawn(wafom.sobol(2, 40).plot().axes[0])) == 2**12


@pytest.mark.parametrize(
    ("coordinates", "message"),
    [([], "from 1 to 12"), (range(13), "from 1 to 12"), ([1, 1], "differ"), ([20], "0 to 19")],
)
def test_bad_coordinates_open_no_figure(coordinates, message):
    with pytest.raises(ValueError, match=message):
        wafom.sobol(20, 4).plot(coordinates=coordinates)
    assert pyplot.get_fignums() == []


def test_a_search_draws_what_it_minimised():
    plain = wafom.random_search(3, 6, trials=100, rms=True, rng=1, workers=1)
    (axes,) = plain.plot().axes
    assert np.array_equal(drawn(axes), plain.history)
    assert axes.get_ylabel().startswith("RMS WAFOM")

    weighted = wafom.random_search(3, 6, trials=100, weights=[3, 2, 1], rng=1, workers=1)
    assert weighted.plot(ax=axes) is axes.figure
    assert (len(axes.lines), tuple(drawn(axes)[:, 1])) == (2, weighted.values)


def test_values_that_a_logarithmic_axis_cannot_show():
    result = wafom.random_search(3, 6, trials=1, weights=[3, 2, 1])
    history = ((1, 1), (2, 1), (3, 1))
    for last, scale in (0.1, "log"), (0, "linear"), (-1, "linear"):
        changed = dataclasses.replace(result, history=history, values=(math.nan, 5, last))
        (axes,) = changed.plot().axes
        assert (drawn(axes).tolist(), axes.get_yscale()) == ([[2, 5], [3, last]], scale)


@pytest.mark.parametrize(
    ("name", "mark"), [("a.PNG", b"PNG"), ("a.pdf", b"PDF"), ("a.svg", b"xml")]
)
def test_the_command_writes_the_format_of_the_extension(name, mark, tmp_path):
    wafom.write(wafom.sobol(4, 5), "net.txt")
    assert main(["plot", "net.txt", "--coordinates", "1,3", "-o", name]) == 0
    picture = (tmp_path / name).read_bytes()
    assert mark in picture[:8]
    assert mark != b"xml" or b"coordinate 3" in picture


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("net.png -o a.txt", "must end in one of .png"),
        ("net.png -o net.png", "would overwrite the input"),
        ("net.png -o absent/a.png", "cannot write"),
        ("net.png -o a.png --coordinates 2:4", "from 0 to 3"),
    ],
)
def test_the_command_refuses(line, message, tmp_path, capsys):
    wafom.write(wafom.sobol(4, 5), "net.png", format="dnet")
    assert main(["plot", *line.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["net.png"]


def test_without_matplotlib_each_says_what_to_install(monkeypatch, capsys):
    for name in ("pyplot", "figure"):
        monkeypatch.setitem(sys.modules, f"matplotlib.{name}", None)
    result = wafom.random_search(2, 2, trials=1)
    for plot in result.plot, result.net.plot:
        with pytest.raises(ImportError, match=r"pip install 'wafom\[plot\]'"):
            plot()
    assert main(["plot", "sobol", "-s", "2", "-m", "2", "-o", "a.png"]) == 2
    assert "wafom[plot]" in capsys.readouterr().err
