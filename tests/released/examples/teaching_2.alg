practice seed=1
hint
check weights 1/2 1/2 1/2
check optimum 4
check point x = 5, y = 2
