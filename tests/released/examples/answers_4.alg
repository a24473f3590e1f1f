max ln(1 + 4*p1) + ln(1 + 2*p2) + ln(1 + 0.1*p3)
p1 + p2 + p3 <= 2
p1, p2, p3 >= 0
solve
expect p1 = 1.125
expect p3 = 0
