const R_req = 12, rate = 2, tank = 18
min fuel
R >= R_req
fuel >= rate*R
fuel <= tank
why
