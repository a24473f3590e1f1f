data parts from "parts.csv"
min cost "USD/year" = sum(demand[p]*order[p]/q[p] + holding[p]*q[p]/2 for p in parts)
shelf : sum(volume[p]*q[p] for p in parts) <= 0.1 "m^3"
solve
expect q[bolt] = 800

index links = a, b
const G[links, links] from "gain.csv"
expect G[b,a] = 0.2
