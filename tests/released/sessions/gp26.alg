# A chemical plant, by Ratliff's condensation one variable at a time
# From Ketchum 1996, gp26.alg (from Woolsey 1992, p. 2-6).

obj : t = 1000p + 4e+09p^-1r^-1 + 250000r + 90pr

# The first three passes give 3793966, 3393935.5 and 3335887.9.
multicon trace=on
expect status optimal
expect t = 3325699.553
expect p = 909.87647
expect r = 3.6395059
