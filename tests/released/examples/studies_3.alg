const order = 50
min cost = 800*order/q + q
cap : q <= 250
keep base
const order = 200
versus base
