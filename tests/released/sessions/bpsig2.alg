# A signomial whose stationary point is a saddle
# From Ketchum 1996, bpsig2.alg (from Beightler and Phillips 1976, example 5.3).

obj : y = -2x1x2x3^4x4^-1 + x2^-1x3^-1 + 5x1^0.5x4
c1 : x4^-0.5 + x2^(1/3)x3x4^-0.5 <= 1

solve zerodd
expect status stationary
expect y = 38.30106116

# Along this feasible ray the objective falls for ever as x1 grows.
set x1 = 10000, x2 = 1, x3 = 1, x4 = 4
expect y = -2999
