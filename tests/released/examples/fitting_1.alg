min w + 0.05*u
fit w = (u^2 + 3)/(u + 1)^2 from u = 1 to 3 terms=3 as=softmax
plot fit
solve
expect status optimal
