"""The problem sizes at which the method changes, each with its reason. Caps on input are in limits.py.

A size may choose a method, but not a meaning. Where the method for larger problems can say less, the comment tells how.
"""

# Reading a model
TOKENS_FOR_BULK_READING = 200  # in a run of rows or a long sum; fewer are as quickly parsed one by one
NAMES_FOR_ARRAYS = 20  # in a family; with fewer, its trees are quicker than arrays
EXACT_CONSTANT_MEMBERS = 1000  # of a family of constants; more are worked out together, in floats, where they can be

# Lowering
EXPANDED_PRODUCT_TERMS = 500  # a product of sums with more is kept as auxiliary variables, where they allow it

# Linear algebra. Dense arithmetic wins while it finishes before SciPy would have loaded.
DENSE_NLP_SIZE = 120  # variables and constraints together, for the derivatives of a NonlinearProblem
DENSE_EXPONENT_ENTRIES = 50_000  # in the matrix of exponents, for the normal equations
DENSE_HESSIAN_VARIABLES = 80  # of a signomial program, which takes more steps, and often from many starts
DENSE_NEWTON_VARIABLES = 160  # for the Newton system of a general problem
ALWAYS_DENSE_UNKNOWNS = 100  # sparse normal equations of this order are still factored densely,
NEVER_DENSE_UNKNOWNS = 6000  # and beyond this order never, however full they are
TRIAL_FACTOR_UNKNOWNS = 300  # a sparse factor that proves full has then wasted less time than loading LAPACK takes
BORDER_ENTRIES = 40  # in a vector; the outer product of a longer one would fill a sparse matrix, so it is a border
CURVATURE_BORDER_ENTRIES = 300  # the same for a constraint's gradient in the second-order test

# Preprocessing
KIRK_COMBINATION_ROWS = 60  # that are tested for being implied by several others; each costs a linear program
KIRK_SQUARE_EQUALITIES = 200  # among which square systems are sought
KIRK_SQUARE_UNKNOWNS = 6  # in a square system that is solved; each costs two proofs

# The geometric route
ZERO_DIFFICULTY_TERMS = 40  # beyond this, elimination in fractions is slower than the interior-point method
SIMPLEX_ROWS = 2000  # a larger program of monomials goes to the interior-point method too
SHORT_STEP_TERMS = 100  # among more, some faint term nearly always blocks a step, so the interior point takes long ones
POLISH_UNKNOWNS = 300  # variables and active constraints; the Newton steps that gain the last digits are dense
POLISH_TERMS = 3000  # for the same steps

# The general route
SQP_VARIABLES = 12  # searched by SQP, at next to no cost; more take the interior-point method, and fewer starts
# Among so few, work on trees and dense matrices is cheap: searches from many starts, paths to a limit, and a second try
# of a geometric program as typed. Among more, a variable whose terms have all but vanished may be left with a remark.
FEW_VARIABLES = 30
EARLY_PROOF_VARIABLES = 100  # among more, further starts come before the provers
NATURAL_SCALE_VARIABLES = 300  # for which an objective near 0 is measured against its terms' natural sizes
FADING_PATH_VARIABLES = 1000  # for paths in the vanishing variables alone, which need trees and a dense Jacobian

# Provers
BOX_VARIABLES = 12  # for interval branch and bound from the start; its work is exponential in them
LATE_BOX_VARIABLES = 60  # for the same where SCIP declines, and to confirm it
INTERVAL_VARIABLES = 200  # beyond this, one pass of interval arithmetic over the tapes takes too long
DOMINANCE_VARIABLES = 100  # for which the linear programs that bound dominant terms are worth their time
DOMINANCE_ROW_TERMS = 40  # in a row that they use; the work grows with their square
SCIP_SEARCH_VARIABLES = 8  # among fewer, our own searches miss nothing that SCIP would find

# Checking
FULL_AUDIT_TERMS = 400  # in a problem whose rows are all evaluated as trees, and in the longest row that is
EXACT_RAY_TERMS = 24  # with nearly equal exponents, for which a recession direction is found in fractions
DENSE_CURVATURE_VARIABLES = 200  # only the dense second-order test can name the directions of negative curvature
DENSE_ACTIVE_ENTRIES = 200_000  # in a dense matrix of active rows, for implied weights and for uniqueness
UNIQUENESS_VARIABLES = 400  # for the null space that leads to other optima; among more, only unused variables are named
DEGENERACY_ROWS = 200  # active constraints, for the dense test of whether their multipliers are unique
DEGENERACY_ENTRIES = 100_000  # the same, times the variables
RELOWERED_CONSTANTS = 10  # whose sensitivities are found by lowering again, twice each; more use the Lagrangian
TYPED_SENSITIVITY_VARIABLES = 100  # for the Lagrangian as typed, where another value of a constant gives another form

# Diagnosis and studies
# From here on, diagnosis avoids the linear program for vanishing terms. A conflict may be longer, a mend less round.
RAY_PROGRAM_TERMS = 2000
FULL_EASING_TERMS = 2000  # from here on only a conflict's heaviest constraints are eased, since each costs a solve
FULL_EASING_CONSTRAINTS = 40  # the same for a longer conflict
EXACT_ROBUSTNESS_TERMS = 16  # whose subsets are all tried; with more, a grid stands in for them

# The shell
BRISK_MODEL_SIZE = 5000  # constraints and the objective's variables; a pass through more takes long enough to notice
