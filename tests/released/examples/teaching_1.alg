min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H
explain step
explain
check weights 2/5 1/5 1/5 1/5
check point L = 2, W = 1, H = 0.6
min 40/(L*W*H) + 10*L*W + 20*L*H + 40*W*H + 5*L
bracket
plot dual 1 from 0.35 to 0.4
solve series
report answers.tex
