# Lesson 4: one degree of difficulty, bounds, and the dual

echo The gravel box now slides on runners, at 5 a metre. Five weights and four
echo conditions leave one weight free.
min cost = 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H + 5*L
echo Any weights that meet Rule II give a lower bound, and any box gives an upper
echo one. The old answer gives both.
check weights 2/5 1/5 1/5 1/5 0
check point L = 2, W = 1, H = 1/2
pause

bracket
pause

echo The best lower bound is the optimum. Move the free weight and watch the bound.
plot dual
pause

echo Closer:
plot dual 1 from 0.38 to 0.39
pause

explain
solve
expect cost = 108.69095
echo Now try "practice difficulty=1".
