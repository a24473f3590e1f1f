const order = 50, holding = 2
min 800*order/q + holding*q/2
space : q <= 250
sensitivity
whatif order = 60, holding = 2.2
robustness 0.5
sweep order from 20 to 120 points 6
export order.csv
