# Sherwood's ammonia refrigerator, by condensation
# From Ketchum 1996, rat4.alg (from Ratliff 1986, pp. 41-42).

obj : t = a + g + g^2.8n^-1.8 + a^-1 + a^-1g^-0.8n^0.8 + g^-1

multicon
expect status optimal
expect t = 5.522231008
expect a = 1.5427556
expect g = 0.82077554
expect n = 1.2277518
