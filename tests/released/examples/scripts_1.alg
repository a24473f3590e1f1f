min z = x + 4/x
solve
expect status optimal
expect x = 2
expect z = 4.001 tol=1e-3
