# A posynomial in one variable, by Ratliff's condensation
# From Ketchum 1996, poscon.alg.

obj : t = 1.2q^3 + 3.2q^-2 + 102.3q

poscon trace=on
expect status optimal
expect t = 60.99137532
expect q = 0.39625105
