"""Step 6: groups of variables that share no term of the objective and no constraint are separate problems."""

from collections import defaultdict
from dataclasses import replace

from gpsolv.algebra.tree import Expr, names_in, summands, total
from gpsolv.model.system import Constraint, System


def split(system: System) -> list[System]:
    """The parts, whose objectives add up to the system's; none when it does not separate."""
    objective = system.objective
    if objective is None or objective.turned == "reciprocal":
        return []
    leaders = {name: name for name in system.variables}

    def leader(name: str) -> str:
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    terms = [(term, [name for name in names_in(term) if name in leaders]) for term in summands(objective.expr)]
    rows = [(row, [name for name in row.names if name in leaders]) for row in system.included]
    for _, names in (*terms, *rows):
        for name in names[1:]:
            leaders[leader(name)] = leader(names[0])
    groups = dict.fromkeys(leader(names[0]) for _, names in terms if names)
    if len(groups) < 2:
        return []
    places = {group: place for place, group in enumerate(groups)}

    def place_of(names: list[str]) -> int:
        """Whatever is tied to no term of the objective goes with the first part."""
        return places.get(leader(names[0]), 0) if names else 0

    costs: dict[int, list[Expr]] = defaultdict(list)
    constraints: dict[int, dict[str, Constraint]] = defaultdict(dict)
    members: dict[int, list[str]] = defaultdict(list)
    for term, names in terms:
        costs[place_of(names)].append(term)
    for row, names in rows:
        constraints[place_of(names)][row.label] = row
    for name in system.variables:
        members[place_of([name])].append(name)
    return [
        System(
            replace(objective, expr=total(costs[place]), implied=False),
            constraints[place],
            system.constants,
            records={name: system.records[name] for name in members[place] if name in system.records},
            point={name: system.point[name] for name in members[place] if name in system.point},
            program_style=system.program_style,
        )
        for place in places.values()
    ]
