# Taylor's mining problem, by condensation
# From Ketchum 1996, rat1.alg (from Ratliff 1986, p. 36).

obj : c = 70.0035hl + 2333.33l^-1 + 3333.33h^-1 + 83333.33h^-1l^-1

multicon
expect status optimal
expect c = 5757.920746
expect h = 7.3572036
expect l = 5.1500403
