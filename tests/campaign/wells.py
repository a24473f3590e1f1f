"""Narrow wells in very wide ranges, which a prover that works in floats can step over."""

import math

from tests.campaign.families import Problem, family, some

# Each is 1 at its centre, and a half at this distance from it.
SHAPES = {
    "exp(-({})^2)": math.sqrt(math.log(2)),
    "exp(-abs({}))": math.log(2),
    "max(0, 1 - abs({}))": 0.5,
    "1/(1 + ({})^2)": 1.0,
}
# Takes the problem past the size at which boxes are searched. Its least value is 0.
BOWLS = "sum(0.001*(q[i] - 1)^2 for i in 1..12); 0.5 <= q[i] <= 2 for i in 1..12"


def in_a_broad_bowl(draw, shape, tail="", farthest=500, sizes=range(6, 12)):
    """The bowl's slope is too slight to move the well's floor."""
    floor, depth, centre = some(draw, 2, 5), some(draw, 1.2, 1.9), some(draw, 2, farthest)
    decades = draw.choice(sizes)
    reach = draw.choice([f"0 <= x <= 1e{decades + 1}", f"free x; -1e{decades + 1} <= x <= 1e{decades + 1}"])
    text = f"{reach}; min {floor} + (x/1e{decades} - 1)^2 - {depth}*{shape.format(f'x - {centre}')}{tail}"
    return Problem(text, "optimal", floor + (centre / 10**decades - 1) ** 2 - depth, True, (floor,))


@family("wells")
def smooth_well(draw):
    return in_a_broad_bowl(draw, draw.choice(["exp(-({})^2)", "1/(1 + ({})^2)"]))


@family("wells")
def sharp_well(draw):
    return in_a_broad_bowl(draw, draw.choice(["exp(-abs({}))", "max(0, 1 - abs({}))"]))


@family("wells")
def well_among_many_variables(draw):
    return in_a_broad_bowl(draw, draw.choice(list(SHAPES)[1:]), f" + {BOWLS}")._replace(may_stay_unsettled=True)


@family("wells")
def bell_among_many_variables(draw):
    """The bell is about a billionth of the bowl's width, and close to 0."""
    problem = in_a_broad_bowl(draw, "exp(-({})^2)", f" + {BOWLS}", farthest=10, sizes=(8, 9, 9, 10))
    return problem._replace(may_stay_unsettled=True)


@family("wells")
def feasible_only_in_a_well(draw):
    (shape, half_width), centre = draw.choice(list(SHAPES.items())), some(draw, 2, 5000)
    rows = f"{shape.format(f'x - {centre}')} >= 0.5; 0 <= x <= 1e{draw.randint(7, 12)}"
    return Problem(f"max x; {rows}", "optimal", centre + half_width)


@family("wells")
def well_that_eases_a_row(draw):
    """Outside the well t is least at the far end of the range."""
    shape, centre, decades = draw.choice(list(SHAPES)), some(draw, 2, 500), draw.randint(7, 11)
    row = f"t + 2*{shape.format(f'x - {centre}')} + x/1e{decades} >= 5"
    return Problem(f"min t; {row}; 0 <= x <= 1e{decades}; t <= 10", "optimal", 3 - centre / 10**decades, True, (4,))
