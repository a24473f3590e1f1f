# Weights of mixed signs, and an objective that falls for ever
# From Ketchum 1996, bpsig2b.alg (modified from Beightler and Phillips 1976, example 5.3).

obj : y = -2x1x2x3^4x4^-1 + x2^-1x3^-1 + 5x1^0.5x4
c1 : x4^0.5 - x2^(1/3)x3 <= 1

# Rule II gives 2/3, 1/3, 4/3, -4 and -3; try "solve zerodd" to see it refused.
matrices
solve
expect status unbounded
