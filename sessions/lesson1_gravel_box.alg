# Lesson 1: the gravel box, and why weights come first
# The problem is from Duffin, Peterson and Zener 1967. Step through it with: gpsolv run --echo FILE

echo A box, L by W by H, ferries gravel over a river. A big box costs more to build,
echo and a small one needs more trips.
min cost = 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H
show
pause

echo Calculus would look for L, W and H. We ask instead what share of the best cost
echo each term is: its weight. A weighted average is never below the weighted
echo geometric mean. So if the weights make the variables cancel, they give a bound
echo that no design can beat. Equal weights do not make them cancel:
check weights 1/4 1/4 1/4 1/4
pause

echo Four weights, and four linear conditions on them. These do:
check weights 2/5 1/5 1/5 1/5
pause

echo We know the least cost before we know the box. Here is the whole working.
explain
pause

solve
expect cost = 100
plot weights
pause

echo Let the trips cost 32 times as much. The box and its cost change, and the
echo shares do not.
min cost = 1280/(L*W*H) + 10*L*W + 20*L*H + 40*W*H
solve
expect cost = 400
echo Now try "practice constraints=0".
