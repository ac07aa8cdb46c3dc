"""Print cpp/data/joe_kuo.txt, from the direction numbers in the installed SciPy."""

from __future__ import annotations

import wafom
from wafom._constructions import primitive_polynomials

DIMENSIONS = 21_201
HEADER = """\
# Sobol' direction numbers by Stephen Joe and Frances Y. Kuo: their set new-joe-kuo-6.21201.
# "Constructing Sobol sequences with better two-dimensional projections", SIAM Journal on
# Scientific Computing 30 (2008). Copyright (c) 2008, Frances Y. Kuo and Stephen Joe.
# LICENSE.joe-kuo has the terms. python/tools/joe_kuo.py wrote this file from SciPy's copy.
#
# A line for each dimension from 2 on, in hexadecimal: the polynomial at z = 2, and then the bits
# of m_2, m_3 and so on up to its degree, padded with zeros at the end. Each m_k is odd and below
# 2^k, so its last bit is left out, and it takes k - 1.
# version 1"""


def line(polynomial: int, columns: list[int]) -> str:
    degree = polynomial.bit_length() - 1
    bits = "".join(f"{columns[k]:064b}"[:k] for k in range(degree))
    packed = "".join(f"{int(bits[k : k + 4].ljust(4, '0'), 2):x}" for k in range(0, len(bits), 4))
    return f"{polynomial:x} {packed or 0}"


def main() -> None:
    polynomials = primitive_polynomials(DIMENSIONS - 1)
    net = wafom.sobol(DIMENSIONS, polynomials[-1].bit_length() - 1)
    print(HEADER, *map(line, polynomials, net.columns[1:].tolist()), sep="\n")


if __name__ == "__main__":
    main()
