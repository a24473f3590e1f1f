# gpsolv format 2
new
const rho = 1.23 "kg/m^3"
const V = 43 "knot"
var S "ft^2"
var W "kN"
minimize S
lift : W <= 0.75*rho*S*V^2
c1 : W >= 5000 "N"
restore system {"program_style": true}
restore unreduced
const rho = 1.23 "kg/m^3"
const V = 43 "knot"
var S "ft^2"
var W "kN"
minimize S
lift : W <= 0.75*rho*S*V^2
c1 : W >= 5000 "N"
restore system {"substitutions": {"W": "5", "S": "271145.1574166*rho^-1*V^-2"}, "program_style": true, "removed": {"c1": "c1 says only that W >= 5, so it becomes a bound.", "lift": "lift says only that S >= 271145.2*rho^-1*V^-2, so it becomes a bound."}, "deductions": ["c1 says only that W >= 5, so it becomes a bound.", "Even with its other variables at their most helpful, lift needs S >= 119.223.", "A smaller W harms neither the objective nor any constraint, so it goes to its lower bound: W = 5.", "lift says only that S >= 271145.2*rho^-1*V^-2, so it becomes a bound.", "A smaller S harms neither the objective nor any constraint, so it goes to its lower bound: S = 271145.2*rho^-1*V^-2."], "objective": ["271145.1574166*rho^-1*V^-2", false, null], "deleted": ["lift", "c1"]}
restore workspace {"parents": [null], "selected": 0, "focus": "obj", "checksums": [{"lift": 2106584464, "c1": 2667097912, "obj": 3164682173, "const rho": 161488469, "const V": 1159954462}, {"obj": 1573441537, "const rho": 161488469, "const V": 1159954462}]}
