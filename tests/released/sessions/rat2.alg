# The chemical plant with a flat valley, which condensation crosses slowly
# From Ketchum 1996, rat2.alg (from Ratliff 1986, p. 37).

obj : t = 1000p + 4e+09p^-1r^-1 + 250000r + 9000pr

multicon
expect status optimal
expect t = 12809668.28
expect p = 401.47708
expect r = 1.6059083
