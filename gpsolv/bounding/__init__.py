"""Global optimisation: lower bounds over the whole feasible set of a problem that is not convex."""
