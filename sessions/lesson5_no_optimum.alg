# Lesson 5: problems with no optimum, and how the weights show it

echo Make a can of the least metal. We forget to say what it must hold.
min metal = 2*pi*r^2 + 2*pi*r*h
signs
echo No term shrinks as r or h grows, so nothing balances them.
solve
expect status unbounded
pause

echo Add the volume, and a shelf that the can must fit.
volume : pi*r^2*h >= 400
wide : r <= 3
tall : h <= 12
solve
expect status infeasible
why
pause

tall : h <= 15
solve
expect status optimal
pause

echo There is a third way to have no optimum: a limit that is never reached. The
echo sign is a weight of 0 on a cost.
new
min x + 1/x + y
explain
solve
expect status unattained
