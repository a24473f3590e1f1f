"""The tolerances that decide what an answer is called. One that only steers a single method is named in its file."""

FEASIBILITY = 1e-8  # a constraint holds if it is broken by no more than this share of its own scale
TIGHTNESS = 1e-6  # and is tight if it is this near its limit
DUALITY_GAP = 1e-8  # between a geometric program's point and its dual bound, relative
GLOBAL_GAP = 1e-6  # between any other problem's point and its bound, relative, unless `gap=` gives another
ROUNDING = 4e-15  # a sum that is smaller than this share of its terms is zero: a few units in the last place
