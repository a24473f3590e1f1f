# Ratliff's degenerate posynomial: every column is balanced, yet it falls to 0
# From Ketchum 1996, ratdegen.alg (from Ratliff 1986, p. 44).

obj : t = n^-1.167d^-1l^-1.333 + p^0.8n^-0.2l^-1 + ndl + lp^-4.8n^-1.8 + n^-1p^-1l^-1

signs

# Condensation chases the variables away.
multicon
expect status failed

solve
expect status unbounded
why
