# The most profitable way to run an alkylation plant
# From Yan 1976, section 6.2.2, equations 6.18 to 6.28, with his starting point.

max P = 0.063x4x7 - 5.04x1 - 0.035x2 - 10x3 - 3.36x5
(99/100)x4 <= 1.12x1 + 0.13167x1x8 - 0.00667x1x8^2 <= (100/99)x4
(99/100)x7 <= 86.35 + 1.098x8 - 0.038x8^2 + 0.325(x6 - 89) <= (100/99)x7
(9/10)x9 <= 35.82 - 0.222x10 <= (10/9)x9
(99/100)x10 <= -133 + 3x7 <= (100/99)x10
x5 = 1.22x4 - x1
1000x3 = x4x9x6/(98 - x6)
x8 = (x2 + x5)/x1
1 <= x1 <= 2000
1 <= x2 <= 16000
1 <= x3 <= 120
1 <= x4 <= 5000
1 <= x5 <= 2000
85 <= x6 <= 93
90 <= x7 <= 95
3 <= x8 <= 12
1.2 <= x9 <= 4
145 <= x10 <= 162
set x1 = 1745, x2 = 12000, x3 = 110, x4 = 3048, x5 = 1974, x6 = 89.5, x7 = 92.8, x8 = 8, x9 = 3.6, x10 = 145

# His method of multipliers finds a local optimum that meets the equalities.
solve multipliers trace=on
expect status local
expect P = 1768.806964
kkt

# Plain solve goes on to prove that it is the global one.
solve
expect status optimal
expect P = 1768.806964
