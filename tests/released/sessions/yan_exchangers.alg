# The cheapest network of heat exchangers
# From Yan 1976, section 6.2.3, problem 6.36, with his starting point.

min cost = 350A1^0.6 + 275A2^0.8 + 142.5(t5 - 100)
g1 : 9.634669e-4t1 + 1.67124e-3t2 <= 1
g2 : 0.72251t2 + 0.95t5 + 0.5765t1 - 633.21639 = 1
g3 : t1 + 0.010255A1t1 - 5.58343A1 - 239 = 1
g4 : t2 + 0.0051903A2t2 + 0.0029922A2t1 - 2.72676A2 - 0.0049308A2t5 - 277 = 1
t1 <= 500
300 <= t2 <= 350
119 <= t5 <= 180
A1 <= 100
A2 <= 100
set t1 = 300, t2 = 325, t5 = 150, A1 = 50, A2 = 50

# His method of multipliers finds a local optimum that meets the equalities.
solve multipliers trace=on
expect status local
expect cost = 24774.44364
kkt

# Plain solve goes on to prove that it is the global one.
solve
expect status optimal
expect cost = 24774.44364
