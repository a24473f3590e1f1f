Problem 3. Minimize the area f(r, h) = 2πr² + 2πrh      (4.1)
subject to g1 = πr²h ≥ V, r ≤ 3,
where V = 1.6 x 10^2 is the volume.
solve
expect f = 3(2π V²)^(1/3)
