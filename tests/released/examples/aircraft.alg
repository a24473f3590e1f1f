# A light aircraft that flies three legs: units, submodels, a fitted polar and a signomial constraint
# The wing's weight and the range equation are after Hoburg and Abbeel 2014. The numbers are made up, and the polar is
# synthetic: turbulent skin friction, with a rise towards the stall.

const g = 9.81 "m/s^2", mu = 1.75e-5 "kg/(m*s)", rho_0 = 1.225 "kg/m^3"
const rho_fuel = 720 "kg/m^3", h_fuel = 43 "MJ/kg", eta = 0.26
const W_fixed = 5.2 "kN", CDA_body = 0.16 "m^2", V_stall = 61 "knot"
data legs from "aircraft_legs.csv"

model Wing(load)
  const tau = 0.13, N_ult = 5.7, CL_max = 1.7
  const skin = 45 "N/m^2", spar = 8.7e-5 "1/m"
  var S "m^2", W "kN", volume "L"
  weight : W >= skin*S + spar*N_ult*load*A^1.5*S^0.5/tau
  room : volume <= 0.012*tau*S^1.5/A^0.5
  stall : load <= 0.5*rho_0*S*CL_max*V_stall^2
end

model Leg(wing, empty, range, rho, V_min)
  const e = 0.85
  var V "knot", fuel "kg", W "kN", drag "N"
  speed : V >= V_min
  weight : W >= empty
  lift : W <= 0.5*rho*V^2*wing.S*CL
  reynolds : Re <= rho*V*(wing.S/wing.A)^0.5/mu
  thrust : drag >= 0.5*rho*V^2*(CDA_body + wing.S*(CD_p + CL^2/(pi*e*wing.A)))
  breguet : z >= g*range*drag/(eta*h_fuel*W)
  burn : g*fuel >= W*(z + z^2/2 + z^3/6)
end

var W_max "kN", W_empty "kN", tank "L"
const tank_weight = 2.5 "N/L", tank_most = 90 "L"
use wing = Wing(load = W_max)
use leg[i] = Leg(wing, W_empty + g*payload[i], distance[i], density[i], V_least[i]) for i in legs

min fuel "kg" = sum(leg[i].fuel for i in legs)
empty : W_empty >= W_fixed + wing.W + tank_weight*tank
takeoff : W_max >= W_empty + g*payload[i] + g*leg[i].fuel for i in legs
body : tank <= tank_most

echo Fuel goes in the wing or in a tank in the body. A sum on the larger side makes this a signomial program.
capacity : leg[i].fuel <= rho_fuel*(wing.volume + tank) for i in legs

fit "aircraft_polar.csv" leg[i].CD_p from leg[i].CL, leg[i].Re for i in legs terms=3 as=softmax
solve local
expect fuel = 162.49 tol=1e-4
expect leg[out].V = 130
plot weights W_max
keep base

echo What does a lower stall speed cost?
const V_stall = 50
solve local
versus base



