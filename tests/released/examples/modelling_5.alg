const rho = 1.23 "kg/m^3", V_min = 43 "knot", C_L = 1.5
var S "m^2", W "kN"
min cost "USD" = 40 "USD/ft^2"*S
lift : W <= 0.5*rho*S*C_L*V_min^2
W >= 1100 "lbf"
solve
expect W = 4.893044
expect S = 116.673 "ft^2" tol=1e-5
eval W/S in "psi"
whatif V_min = 50
