index gates = 1..3
index wires = (1, 2), (1, 3), (2, 3)
min sum(delay[i] for i in gates)
delay[i] >= (1 + sum(x[j] for (i, j) in wires))/x[i] for i in gates
sum(x[i] for i in gates) <= 6
solve
expect delay[1] = (1 + x[2] + x[3])/x[1]
expect delay[3] = 1/x[3]
