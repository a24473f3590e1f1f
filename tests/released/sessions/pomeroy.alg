# Harmonic programming against MULTICON, on three of Pomeroy's test problems (1995).
# Each comparison starts from all ones. His tolerances are absolute, and give his pass counts.

echo Zero degree of difficulty, so algorithm 1. Pomeroy counts 5 passes.
new
min z = 78x1 + 27x1^-1x2^-1 + 58x2
compare
solve harmonic tol=1e-6 trace=on
expect z = 148.8504122

echo The cofferdam has one variable, so algorithm 2. He counts 8 passes.
new
min z = 3660x + 175x^2 + 1.34x^3 + 50000x^-1
compare
solve harmonic tol=1e-6 trace=on
expect z = 29172.35193

echo The chemical plant lies in a flat valley, where algorithm 3 takes 415 passes.
new
min z = 1000x + 4e9x^-1y^-1 + 2.5e5y + 9000xy
compare
solve harmonic tol=1e-10
expect z = 12809668.28
