# The lightest three-bar truss, whose members must stretch compatibly
# From Yan 1976, section 6.1.3, problem 6.15, with his starting point.

min V = A1 + A2 + A3
stress : 7.0711e-4A1^-1 - 1e-6A1^-1P3 <= 1
deflection : 6.0385e-5A1^-1 + 6.0385e-5A2^-1 - 8.54e-7A1^-1P3 <= 1
compatibility : 70.7107A1^-1 - A1^-1P3 - A3^-1P3 = 0
1e-8 <= A1 <= 1
7.0711e-4 <= A2 <= 1
1e-8 <= A3 <= 1
1e-8 <= P3 <= 1
set A1 = 0.001, A2 = 0.001, A3 = 0.001, P3 = 0.001

# His method of multipliers finds a local optimum that meets the equalities.
solve multipliers trace=on
expect status local
expect V = 0.001414229
kkt

# Plain solve goes on to prove that it is the global one.
solve
expect status optimal
expect V = 0.001414229
