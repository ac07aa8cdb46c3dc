"""The numbers that Matsumoto and Ohori print."""

# Table 1 as printed: WAFOM, and the errors for x, x² and x³.
PRINTED_TOY = {
    "V": (0, 0, -0.0013, -0.0020),
    "(001)⊥": (2**-3, -0.0625, -0.0638, -0.0637),
    "(101)⊥": (2**-4, 0, -0.0299, -0.0449),
    "(011)⊥": (2**-5, 0, 0.0143, 0.0215),
    "(111)⊥": (2**-6, 0, -0.0013, -0.0137),
}

# The nets with each t. They add up to 10^5, though the text speaks of 10^6 nets.
PRINTED_FREQUENCIES = dict(
    enumerate((63, 6589, 29594, 32403, 18632, 8203, 2994, 1059, 365, 98), start=3)
)
