# The MX missile problem, which Kirk's algorithm cuts from four variables to two
# From Ketchum 1996, MX missile problem (from Woolsey 1992).
# a counts missiles and b shelters; c is the shelters' spacing and d their hardness.

obj : z = 39272500a + 1927500b + 2300bd + 612.13bc
c1 : 100a^-1 + 2295b^-1 <= 1
c2 : 2.8e+13c^-3d^-1 <= 1
c3 : 100a^-1 <= 1
c4 : 100b^-1 <= 1
c5 : ab^-1 <= 1
c6 : d/600 <= 1
c7 : 5000c^-1 <= 1
c8 : 0.0001c <= 1

show
signs
pause

# Bounds, the column of signs under d, and then c on its own leave two variables.
kirk
expect c = 5000
expect d = 224
pause

solve
expect status optimal
expect z = 3.064316248e+10
expect a = 279.33318
expect b = 3574.7409
expect c = 5000
expect d = 224
