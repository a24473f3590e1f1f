def area = pi*r^2
def height[0] = 0
def height[i] = height[i-1] + step[i] for i in 1..3
min 2*area + 2*pi*r*height[3] + sum(1/step[i] for i in 1..3)
area*step[i] >= 10 for i in 1..3
solve
expect height[3] = 3*step[1]
