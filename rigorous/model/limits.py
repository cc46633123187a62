"""The stated limits on input. Past one, input is refused at once; below them, cost follows its length."""

MAX_FILE_BYTES = 256 << 20  # any input file
MAX_MODEL_SIZE = 16 << 20  # bytes of a model file, and characters of a model's text
MAX_STATES = 10_000  # and as many parameters, and as many inputs
MAX_NESTING = 100  # brackets, calls and exponents inside one another
MAX_EXPONENT = 10_000  # in size; the exponents of nested powers multiply
MAX_DIGITS = 1_000  # the numerator and denominator of a number are at most 10^MAX_DIGITS
MAX_PRECISION = 16_384  # bits
