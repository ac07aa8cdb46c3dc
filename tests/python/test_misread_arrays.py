"""Arrays that NumPy would convert to other numbers than their owner means."""

import array

import numpy as np
import pytest
import wafom

NET = wafom.sobol(2, 3, digits=4)
MASKED = np.ma.array([1, 1], mask=[False, True])
ROOT = wafom.integrands.Integrand("root", 2, 0.0, lambda x: np.ma.sqrt(x[:, 0] - 0.5))


@pytest.mark.parametrize(
    "call",
    [
        lambda: wafom.wafom(NET, delta=MASKED),
        lambda: wafom.wafom(NET, delta=[1.0, np.ma.masked]),
        lambda: wafom.wafom(NET, delta=np.ma.masked),
        lambda: wafom.search(2, 3, delta=MASKED, sweeps=1),
        lambda: wafom.walsh_coefficients(ROOT, 2, 2),
        lambda: wafom.paper.error_by_size(nets=NET, integrands=[ROOT], m=3, shifts=1),
        lambda: wafom.DigitalNet(MASKED[None]),
        lambda: wafom.DigitalNet([MASKED, MASKED]),
        lambda: NET.points(MASKED),
        lambda: wafom.dick_weight(MASKED),
        lambda: wafom.polynomial_lattice(11, MASKED),
        lambda: ROOT(MASKED[None]),
    ],
)
def test_masked_entries_are_refused(call):
    with pytest.raises(ValueError, match="must have no masked entries"):
        call()


def test_a_mask_that_hides_nothing_is_harmless():
    assert wafom.wafom(NET, delta=np.ma.array([1, 2])) == wafom.wafom(NET, delta=[1, 2])
    assert wafom.DigitalNet(np.ma.array(NET.columns, mask=False), 4) == NET


@pytest.mark.parametrize(
    "spell",
    [
        lambda row: np.array([row], np.float32),
        lambda row: [np.array(row, np.float32)],
        lambda row: (list(np.array(row, np.float32)),),
        lambda row: [array.array("f", row)],
    ],
)
def test_narrow_floats_must_be_exact(spell):
    assert wafom.DigitalNet(spell([2**24 - 1, 5])).columns.tolist() == [[2**24 - 1, 5]]
    with pytest.raises(ValueError, match="may have lost digits"):
        wafom.DigitalNet(spell([2**30 + 1, 5]))


def test_each_row_has_its_own_precision():
    rows = [np.array([3], np.float16), np.array([2.0**31 + 1])]
    assert wafom.DigitalNet(rows).columns.tolist() == [[3], [2**31 + 1]]
