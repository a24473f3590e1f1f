const order = 50, holding = 2
min 800*order/q + holding*q/2
space : q <= 250
solve
export lot.csv
export lot.nl
export lot.py as=pyomo
