# A signomial with a negative optimum, at zero degree of difficulty
# From Ketchum 1996, bpsig54.alg (from Beightler and Phillips 1976, example 5.4).

obj : y = -5x1^2 + x2^2x3^4
c1 : (2/3)x2x3^-1 + (5/3)x1^2x2^-1x3^-1 <= 1

# Every weight comes out negative, so the objective's sign is taken as -1.
solve zerodd trace=on
expect status local
expect y = -0.7954951288
expect x1 = 0.48851667
expect x2 = 0.44595267
expect x3 = 1.1892071
