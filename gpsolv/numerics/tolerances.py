"""The tolerances that decide what an answer is called. One that only steers a single method is named in its file."""

FEASIBILITY = 1e-8  # a constraint holds if it is broken by no more than this share of its own scale
TIGHTNESS = 1e-6  # and is tight if it is this near its limit
DUALITY_GAP = 1e-8  # between a geometric program's point and its dual bound, relative
GLOBAL_GAP = 1e-6  # between any other problem's point and its bound, relative, unless `gap=` gives another
ROUNDING = 4e-15  # a sum that is smaller than this share of its terms is zero: a few units in the last place
NOISE = 1e-13  # the same after a solver's many steps, and a trip through logarithms
KNIFE_EDGE = 1e-10  # in logarithms: less room than this is no room, and less overlap is no conflict
NEAR_A_POLE = 1e-3  # a constraint may be broken by this share of a divisor's distance from zero, and no more
STATIONARITY = 1e-5  # of the slopes that should balance; a point copied from the screen, to six digits, passes
WHOLE = 1e-12  # relative: a value this near to one that a discrete variable may take is that one
