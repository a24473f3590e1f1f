max 3x^2 + y^2
2x + y <= 10
x >= 0.5
y >= 1
solve
expect status optimal
