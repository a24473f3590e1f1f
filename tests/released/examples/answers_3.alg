min x + y
area: x*y >= 10
fence: x + y <= 6
solve
expect status infeasible
why
