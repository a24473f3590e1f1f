min cost = 4*x + 9/x +    # an open bracket or a last operator goes on to the next line
    y
    + 1/y                 # in a file, so does a first + or -, unless both lines are whole statements
cost <= 20                # the objective's name stands for its expression, as an eliminated variable does
solve <= 30               # a variable called solve, since a relation, *, /, ^ or : comes next
solve
expect cost = 14
