# gpsolv format 2
new
model Leg(distance)
  const k = 3
  burn : fuel >= k*distance
end
const n = 3
const leg[i].k = 3 for i in 1..n
const leg[2].k = 1
minimize sum(leg[i].fuel for i in 1..n)
leg[i].burn : leg[i].fuel >= leg[i].k*i for i in 1..n
restore system {"program_style": true, "instances": {"leg": ["Leg", ["leg.fuel", "leg.k"], "var leg[i] for i in 1..n"]}}
restore workspace {"parents": [null], "selected": 0, "focus": "obj"}
