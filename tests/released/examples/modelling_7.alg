const k = 4
min x + k/x + y + 9/(k*y)
fix x = 1
solve
expect y = 1.5
unfix x
unfix k
k >= 1
solve
expect x = sqrt(k)
