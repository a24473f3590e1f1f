# A problem that falls into two independent parts
# From Ketchum 1996, sep.alg.

obj : z = 2a^2b^2 + c^2d^2
c1 : a^-1 + b^-2 <= 1
c2 : 0.1c^-1 + 0.1d^-2 <= 1
c3 : e + d <= 1

separate
systems

select 2
solve zerodd
expect z = 13.5

select 3
solve
expect z = 0.00675

# Solving the parent solves both. Any small positive e is optimal.
select 1
solve
expect status optimal
expect z = 13.50675
expect a = 1.5
expect b = 1.7320508
expect c = 0.15
expect d = 0.54772256
