"""`model` and `use`: a submodel defined, and its rules stated under an instance's name."""

from collections.abc import Iterator, Mapping, Sequence

from gpsolv.algebra.faults import ModelError, UnitMismatch
from gpsolv.algebra.printer import brief
from gpsolv.algebra.tree import Member, Sym, names_in
from gpsolv.errors import Doubt
from gpsolv.language.resolving.draft_state import DraftState
from gpsolv.language.resolving.model_fits import keep_fits_of_instances
from gpsolv.language.resolving.template_rules import RuleWriter, require_dotted_name
from gpsolv.language.syntax.preview import Preview
from gpsolv.model.indexed.descriptions import described_name
from gpsolv.model.indexed.instances import instance_names
from gpsolv.model.indexed.submodels import Expected, instantiated
from gpsolv.model.indexed.symbolic_model import Instance, Model, Rule, Use, stems_in


def define_model(draft: DraftState, model: Model) -> None:
    old = draft.symbolic.models.get(model.name)
    if old and old != model and any(each.model == model.name for each in draft.symbolic.instances.values()):
        draft.note(
            f'this replaces the model {model.name}; an instance keeps the old one until its "use" is typed again'
        )
    with draft.transaction():
        draft.symbolic.models[model.name] = model
    draft.vocabulary.program_style = True


def state_use(draft: DraftState, use: Use, preview: Preview) -> None:
    symbolic, own = draft.symbolic, Rule("var", use.target, use.loops)
    prefix = own.stem
    if prefix in draft.vocabulary.known or symbolic.concerns(prefix):
        raise ModelError(f"{prefix} is already in the problem", "give the instance another name", prefix)

    def is_shared(stem: str) -> bool:
        if (head := stem.partition(".")[0]) not in (stem, prefix):
            return head in symbolic.instances or head in preview.instances
        is_constant = symbolic.examples.get(stem, stem) in draft.constants or stem in symbolic.member_stems
        return is_constant or stem in symbolic.indices or stem in draft.ahead.constants

    rules, instances, expected = instantiated(use, symbolic, is_shared)
    members = _members_of(draft, [own]) if isinstance(use.target, Member) else set()
    is_new = prefix not in symbolic.instances or bool(
        members and not use.loops and members.isdisjoint(_known(draft, prefix))
    )
    dropped = [] if is_new else _replaced_by(draft, use, members)
    fresh = (each for stem, each in instances.items() if each.members and stem not in symbolic.instances)
    was_awaited = any(not symbolic.mentioned.isdisjoint(each.names) for each in fresh)
    for stem, each in instances.items():
        if (earlier := symbolic.instances.get(stem)) and isinstance(use.target, Member):
            kept = earlier.members if is_new else tuple(x for x in earlier.members if not _is_replaced(x, use))
            instances[stem] = Instance(each.model, earlier.names | each.names, kept + each.members)
    symbolic.instances.update(instances)
    instance = prefix if use.loops else brief(use.target, stars=True)
    if dropped:
        draft.note_restated(instance)
    draft.stated_together.add(instance)
    writer = RuleWriter(draft, preview)
    try:
        writer.write([*_units_for_arguments(draft, expected, rules), *rules], dropped, was_awaited)
    except UnitMismatch:
        # A wrong argument is the likelier cause, and the easier to see.
        _require_units(draft, [each for each in expected if symbolic.units.keys() >= set(stems_in(each.value))])
        raise
    _require_units(draft, expected)
    for name in sorted(draft.awaited.get(prefix, ())) if prefix not in preview.instances_in_parts else ():
        try:
            require_dotted_name(symbolic, name)
        except ModelError as error:
            raise error.within("an earlier statement") from None
    draft.awaited.pop(prefix, None)
    for model in dict.fromkeys(each.model for each in instances.values()):
        for name in _taken_over(draft, symbolic.models[model]):
            fix = f'"var {name}" in the model makes it a variable, and an argument passes the constant'
            draft.note(Doubt(f"{name} in {model} is the problem's constant; {fix}"))
    keep_fits_of_instances(draft, instances, rules)
    _describe(draft, instances)
    writer.admit()
    if is_new and prefix in draft.instance_names:
        draft.instance_names[prefix] |= members
    else:
        draft.instance_names.pop(prefix, None)


def _describe(draft: DraftState, instances: Mapping[str, Instance]) -> None:
    """A model's descriptions go to each instance's own names. That of one member stays in the model's text."""
    for stem, instance in instances.items():
        model = draft.symbolic.models[instance.model]
        own_indices = (rule.stem for rule in model.body if isinstance(rule, Rule) and rule.kind == "index")
        indices = {*draft.symbolic.indices, *model.parameters, *own_indices} if model.descriptions else set()
        for rule, text in model.descriptions:
            if rule.stem not in model.parameters and described_name(rule, indices) == rule.stem:
                draft.descriptions.put(f"{stem}.{rule.stem}", text)


def _taken_over(draft: DraftState, model: Model) -> list[str]:
    """The problem's constants that the model seems to treat as variables, or that were stated only after its `use`."""
    own = {
        *model.parameters,
        *(rule.stem for rule in model.body if isinstance(rule, Rule) and rule.kind != "constraint"),
    }

    def is_constant(stem: str) -> bool:
        return stem not in own and draft.symbolic.examples.get(stem, stem) in draft.constants

    found = set()
    for rule in (each for each in model.body if isinstance(each, Rule) and each.kind == "constraint"):
        found |= {stem for stem in rule.mentions & draft.ahead.constants if stem not in own and not is_constant(stem)}
        names = [stem for side in rule.sides for stem in stems_in(side, rule.bound)]
        left, right = rule.sides[0], rule.sides[-1]
        is_defined = isinstance(left, Sym | Member) and not isinstance(right, Sym | Member) and len(rule.sides) == 2
        if names and is_constant(names[0]) and (all(map(is_constant, names)) or (is_defined and rule.relation != "<=")):
            found.add(names[0])
    return sorted(found)


def _members_of(draft: DraftState, uses: Sequence[Rule]) -> set[str]:
    with draft.trial_scope() as scope:
        return set(instance_names(uses, scope))


def _known(draft: DraftState, stem: str) -> set[str]:
    if stem not in draft.instance_names:
        draft.instance_names[stem] = _members_of(draft, draft.symbolic.instances[stem].members)
    return draft.instance_names[stem]


def _replaced_by(draft: DraftState, use: Use, members: set[str]) -> list[str]:
    """The keys of the rules that an earlier `use` of the same name brought."""
    stem = Rule("var", use.target).stem
    if isinstance(use.target, Member):
        earlier = draft.symbolic.instances[stem].members
        others = [each for each in earlier if not _is_replaced(each, use)]
        if shared := members & _members_of(draft, others):
            raise ModelError(f"{min(shared)} is an instance already", "leave it out of the loop", stem)
        if len(others) == len(earlier):
            return []
    rules = draft.symbolic.rules.items()
    return [key for key, rule in rules if rule.stem.startswith(f"{stem}.") and _is_replaced(rule, use)]


def _is_replaced(rule: Rule, use: Use) -> bool:
    """Of a rule under the instance's name. `use leg[1]` replaces that member, and a loop what a loop has made."""
    if isinstance(use.target, Sym) or isinstance(rule.target, Sym):
        return True
    subscripts = rule.target.subscripts[: len(use.target.subscripts)]
    return bool(names_in(*subscripts) & rule.bound) if use.loops else subscripts == use.target.subscripts


def _units_for_arguments(draft: DraftState, expected: Sequence[Expected], rules: Sequence[Rule]) -> Iterator[Rule]:
    """A variable with no unit gets the one that the model declares for the argument which it is."""
    symbolic, settled = draft.symbolic, {rule.stem for rule in rules if rule.kind != "constraint"}
    tables = (settled, symbolic.units, symbolic.formulas, symbolic.indices, draft.constants, draft.ahead.constants)
    for _, value, unit, _ in expected:
        stem = next(stems_in(value), "")
        is_settled = any(stem in table for table in tables) or symbolic.examples.get(stem) in draft.constants
        if isinstance(value, Sym | Member) and not is_settled:
            settled.add(stem)
            yield Rule("var", Sym(stem), unit=unit)


def _require_units(draft: DraftState, arguments: Sequence[Expected]) -> None:
    for parameter, value, unit, loops in arguments:
        with draft.trial_scope() as scope:
            given = scope.converter.measured(value, frozenset(name for loop in loops for name in loop.names)).unit
        if given and given.dimensions != unit.dimensions:
            text = brief(value, stars=True)
            message = f"{parameter} is {unit.dimension_text}, but {text} is {given.dimension_text}"
            raise UnitMismatch(message, f'pass something that could be in "{unit.text}"', text)
