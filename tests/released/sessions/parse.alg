# Brackets within brackets: expand, gather and simp
# From Ketchum 1996, parse.alg, as his screen shows it.

obj : t = x + x^2 + 2x^2
c1 : 2x + x^-3 <= x
c2 : 2y^2(x1^2 + y) <= 2(x1 + y^2)(x1 + y)
c3 : 2(x1 + 2y^2)^2 + 2(x^2)^2 <= (x^2)^2 + (2x1 + y^2)^2
c4 : 2((xy + ((x^2 + y^1.5)^2)^3 + 4x^0.5y^0.5)^0.25)^1.5 <= 1
c5 : 3x1y + x1^2y^-2(2 + x1^3 + 2y^1.5 + 3x1^3 + 3)x1^3y^3 + 2x1y <= 1
set x = 0.01, x1 = 0.01, y = 0.01

# Nothing is rearranged until it is asked for, and no value changes when it is.
show
expect t = 0.0103
gather obj
expand c2
simp all
expect t = 0.0103
