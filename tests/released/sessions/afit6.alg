# Golinski's speed reducer: strong bounds let Kirk's algorithm remove most of the constraints
# From Ketchum 1996, afit6.alg (from Flewelling 1994).

obj : z = 2.618x2^2x1x3^2 + 11.73x2^2x1x3 - 33.85x2^2x1 - 1.508x1x6^2 - 1.508x1x7^2
      + 7.477x6^3 + 7.477x7^3 + 0.7854x4x6^2 + 0.7854x5x7^2
g1 : 27x1^-1x2^-1x3^-1 <= 1
g2 : 397.5x1^-1x2^-2x3^-2 <= 1
g3 : 1.93x2^-1x3^-1x4^3x6^-4 <= 1
g4 : 1.93x2^-1x3^-1x5^3x7^-4 <= 1
g5 : 45.87x4^2x2^-2x3^-2x6^-6 + 1397x6^-6 <= 1
g6 : 76.82x4^2x2^-2x3^-2x7^-6 + 2.18e+04x7^-6 <= 1
g7 : 0.025x2x3 <= 1
g8 : 5x1^-1x2 <= 1
g9 : 0.08333x1x2^-1 <= 1
g10 : 2.6x1^-1 <= 1
g11 : 0.2778x1 <= 1
g12 : 0.7x2^-1 <= 1
g13 : 1.25x2 <= 1
g14 : 17x3^-1 <= 1
g15 : 0.03571x3 <= 1
g16 : 7.3x4^-1 <= 1
g17 : 0.1205x4 <= 1
g18 : 7.3x5^-1 <= 1
g19 : 0.1205x5 <= 1
g20 : 2.9x6^-1 <= 1
g21 : 0.2564x6 <= 1
g22 : 5x7^-1 <= 1
g23 : 0.1818x7 <= 1
g24 : 1.5x4^-1x6 + 1.9x4^-1 <= 1
g25 : 1.1x5^-1x7 + 1.9x5^-1 <= 1

kirk

# The objective has negative terms, so this is a signomial program.
solve
expect z = 2994.343961
expect x1 = 3.5
expect x2 = 0.7
expect x3 = 17
expect x4 = 7.3
expect x5 = 7.7152004
expect x6 = 3.3503354
expect x7 = 5.2865459
