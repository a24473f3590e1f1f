model Wing(load)
  const tau = 0.12
  weight : W >= 45*S + 0.002*load*A^1.5/tau
  area : S >= load/100
end
model Leg(wing, distance)
  fuel >= distance*wing.W/(wing.A*1000)
end

const range[1..4] = 100, 200, 300, 400
use wing = Wing(load = W_total)
use leg[i] = Leg(wing = wing, distance = range[i]) for i in 1..4
min W_total
W_total >= 100 + wing.W + sum(leg[i].fuel for i in 1..4)
const wing.tau = 0.15
solve
expect W_total = 323.08653
expect leg[2].fuel = 2*leg[1].fuel
sensitivity
