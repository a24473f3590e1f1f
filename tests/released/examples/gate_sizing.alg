# Sizing logic gates for the least delay, from a netlist in two CSV files
# The delay model is that of Boyd, Kim, Patil and Horowitz 2005.
# The circuit is a full adder of nine NAND gates, with made-up numbers.

data gates from "gate_sizing_gates.csv"
data wires from "gate_sizing_wires.csv" keys=2
const area_max = 60 "um^2"
var t "ps", T "ps"

echo A gate of size x is x times as strong, and loads the gates that drive it x times as much.
def load[g] = output[g] + sum(wire[g,h] + input[h]*x[h] for (g, h) in wires) for g in gates
def delay[g] "ps" = 0.69*resistance[g]*(own[g] + load[g]/x[g]) for g in gates

min latest = T
start : t[g] >= delay[g] for g in gates
arrival : t[h] >= t[g] + delay[h] for (g, h) in wires
finish : T >= t[g] for g in gates if output[g] > 0
least : x[g] >= 1 for g in gates
room : sum(area[g]*x[g] for g in gates) <= area_max

solve
expect status optimal
expect latest = 112.4931
expect sum(area[g]*x[g] for g in gates) = 60

echo What more area would buy.
sweep area_max from 20 to 120 points 6
