# A monomial under two monomial constraints, at zero degree of difficulty
# From Ketchum 1996, bppos1.alg (from Beightler and Phillips 1976, p. 193).

obj : y = 452x1^-1x2^-1
c1 : 1.1e+04x1^-1.52x2 <= 1
c2 : 0.0193x1x2^0.83 <= 1

matrices

# Three terms and two variables: Rule II alone fixes the weights.
solve zerodd
expect status optimal
expect y = 11.18394222
expect x1 = 174.27879
expect x2 = 0.23189906
