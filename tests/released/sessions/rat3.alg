# Schweyer's batch size, by condensation and at zero degree of difficulty
# From Ketchum 1996, rat3.alg (from Ratliff 1986, p. 39).

obj : c = 10q^1.2p^-1 + 600q^-1 + 1e-06p

multicon
expect c = 0.9010807875
expect p = 281587.75
expect q = 1775.6454

# The weights give the same answer at once.
solve zerodd
expect status optimal
