# Three variables and four terms, with its dual
# From Ketchum 1996, gp1.alg.

obj : z = x1^2 + 2x2^3x3
c1 : x1^-1x2^-1 + x1x3^-2 <= 1

dual
solve zerodd
expect status optimal
expect z = 5.119136167
expect x1 = 1.6864058
expect x2 = 0.6918066
expect x3 = 3.4358173
