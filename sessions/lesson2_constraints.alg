# Lesson 2: constraints, and what each one costs

echo An open tank with a square floor, x by x, and height y must hold 32 cubic
echo metres. Use the least plate.
min plate = x^2 + 4*x*y
volume : x^2*y >= 32
echo The rules want each constraint as a posynomial that is at most 1.
gpform
pause

echo The constraint's term gets a weight too. It counts in orthogonality, but not in
echo normality.
explain
pause

solve
expect plate = 48
echo The best contour just touches the feasible region.
plot x y
pause

echo The constraint's weight, 2/3, is its price: 1% more volume needs about 2/3%
echo more plate.
whatif volume.1 = 32.32
pause

echo A constraint need not be tight. One that the optimum meets with room to spare
echo has weight 0.
roof : y <= 3
solve
expect plate = 48
