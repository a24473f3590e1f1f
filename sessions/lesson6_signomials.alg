# Lesson 6: signomials, where positive weights prove nothing
# The second problem is bpsig1 of Ketchum 1996, from Beightler and Phillips 1976.

echo With a negative term a posynomial becomes a signomial. The rules still run,
echo with signs, and here they find the minimum.
min z = x^3 - 12*x
explain
solve
expect z = -16
pause

echo But the inequality that made the dual a bound needs positive terms. Without it
echo the rules find only a stationary point.
new
min y = x1
c1 : 5x1^-1x2 - x1^-1x3^2x4^4 <= 1
c2 : -2.5x2x3^-2 + 1.5x3^-1x4 <= 1
solve zerodd
expect status stationary
expect y = 0.7954951288
echo Every weight is positive, and this point was published as the minimum.
pause

echo Test the curvature along the constraints.
kkt
pause

echo It is a maximum along them. Here is a feasible point that is far better.
check point x1 = 0.001, x2 = 0.01, x3 = 1, x4 = 0.5
pause

solve
expect status unbounded
echo For a posynomial, weights are a proof. For a signomial they give a candidate,
echo which must be tested.
