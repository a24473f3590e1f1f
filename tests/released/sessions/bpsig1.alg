# Positive weights prove nothing for a signomial: the published optimum is a maximum
# From Ketchum 1996, bpsig1.alg (from Beightler and Phillips 1976, pp. 188-189).

obj : y = x1
c1 : 5x1^-1x2 - x1^-1x3^2x4^4 <= 1
c2 : -2.5x2x3^-2 + 1.5x3^-1x4 <= 1

solve zerodd
expect status stationary
expect y = 0.7954951288

# This point is feasible too, and far better. So is any smaller x1.
set x1 = 0.001, x2 = 0.01, x3 = 1, x4 = 0.5
show
expect y = 0.001
