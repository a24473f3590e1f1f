# A cantilever in n segments, with indices: the least volume for a given stress and sag
# After the cantilever of Boyd and Vandenberghe 2004, section 4.5.4, with a cruder recursion.

const n = 50
index seg = 1..n
const arm[i] = (n - i + 1)/n for i in seg

min volume = sum(w[i]*h[i]/n for i in seg)
w[i] >= 0.05 for i in seg
shape : 0.2*w[i] <= h[i] <= 5*w[i] for i in seg
stress : 6*arm[i] <= w[i]*h[i]^2 for i in seg

echo Slope and sag add up from the wall to the tip.
def bend[i] = 12*arm[i]/(n*w[i]*h[i]^3) for i in seg
v[1] >= bend[1]
slope : v[i] >= v[i-1] + bend[i] for i in 2..n
y[1] >= v[1]/n
sag : y[i] >= y[i-1] + v[i]/n for i in 2..n
tip : y[n] <= 0.25

solve
expect status optimal
expect y[n] = 0.25
expect h[1] = 5*w[1]
why

echo Changing n resizes every family.
const n = 2000
solve
expect volume = 1.440898384
show
