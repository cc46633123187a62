"""The format's number, and the stated limits on a certificate. Those on models and precision hold too."""

FORMAT = 1

MAX_BYTES = 256 << 20  # of the file, and of its content after gunzip
MAX_VALUES = 20_000_000  # commas and opening brackets in the text, which bound the values that it holds
MAX_NESTING = 9  # arrays and objects inside one another: as deep as the format goes
MAX_DEGREE = 64  # in a cell's coordinates
MAX_ORDER = 1_000  # of a Taylor step, a frame or a polynomial in time
MAX_TERMS = 1_000_000  # that a product may keep: its order, times the monomials up to its degree
MAX_SCALE = 50_000  # the size of a curve's binary exponent
MAX_RATIONAL_DIGITS = 10_000  # of a numerator or denominator
MAX_COEFFICIENT_DIGITS = 4_000
