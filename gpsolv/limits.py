"""Caps on input, far above real use, past which a refusal comes at once. docs/language.md lists them."""

NESTING = 100  # levels in one expression
EXPANSION_TERMS = 100_000  # terms from multiplying out one expression
SUBSTITUTION_NODES = 50_000  # numbers, names and operations that a substitution adds to a side
NUMBER_DIGITS = 1000  # digits in a number, and the size of its power of ten
EXPONENT = 10**6
NAME_LENGTH = 200
SPACES_IN_A_ROW = 500  # spaces in a row
FILE_BYTES = 64 * 2**20
READ_DEPTH = 20  # files that read files
FILES_READ = 1000  # by one command, counting the files that they read
SWEEP_POINTS = 1_000_000
SWEEP_VALUES = 5_000_000  # points times variables and constraints
INDEX_VALUES = 1000  # that "i = 1, ..., 9" writes a statement out for
MEMBERS = 2_000_000  # of an index or a family, counting those of the sums in it; and of all families together
TESTED_MEMBERS = 200_000_000  # that a loop's condition is tried on
TEMPLATE_NODES = 20_000_000  # numbers, names and operations in all the members of one statement
FORMULA_NODES = 2_000_000  # the same for a `def` that uses itself, and for any one member of a `def`
DOUBLINGS = 14  # levels of defs that each use the level below twice
ARGUMENT_REPETITION = 200  # an argument that models pass on, written out, as a multiple of its distinct parts
MODEL_DEPTH = 20  # models that use models
MODEL_STATEMENTS = 20_000  # that one `use` brings
UNIT_LENGTH = 200  # characters
UNIT_POWER = 100
FIT_TERMS = 20
FIT_INPUTS = 10
FIT_POINTS = 100_000
SAFE_SECONDS = 30  # for each file under --safe, unless another limit is given
JOBS = 256
