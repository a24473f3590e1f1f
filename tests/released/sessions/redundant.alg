# Five of six constraints are redundant
# From Ketchum 1996, redundant.alg.

obj : z = 2a^2b^2
c1 : 0.01a^-1 + 0.01b^-2 <= 1
c2 : 0.01a^-1 <= 1
c3 : 0.01b^-1 <= 1
c4 : a + b <= 1
c5 : 2b <= 1
c6 : 4a <= 1

# Only c1 is left, at zero degree of difficulty.
kirk
solve zerodd
expect status optimal
expect z = 1.35e-05
expect a = 0.015
expect b = 0.17320508
