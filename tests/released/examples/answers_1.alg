min x + 4*(x - 3)^0.3
solve
expect status optimal
expect x = 3
