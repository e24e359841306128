"""Selectors: one text that names many members or properties.

A property is `group.member.name`, `group.member.supports.line.name` or `group.member.joints.number.name`.
A selector has the same form, but may put a choice in place of the member or the number ("G1,G3-G5",
"interior", "exterior", "all"), or leave the group, the member or the number out, which means all.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from calib.bridge.model import Bridge, Member
from calib.core.errors import bad_input, suggest

_PARTS = ("supports", "joints")


class _Path(NamedTuple):
    group: str = ""
    member: str = ""
    part: str = ""
    number: str = ""
    name: str = ""


def choose_names(choice: str, groups: Sequence[Sequence[str]], what: str = "member") -> list[str]:
    """The names that a choice means. Ranges, "interior" and "exterior" hold within each group."""
    chosen: set[str] = set()
    known = [name for names in groups for name in names]
    for item in (item.strip() for item in choice.split(",")):
        found = [picked for names in groups if (picked := _pick(item.casefold(), names)) is not None]
        if not found:
            raise bad_input(
                f"unknown {what} '{item}'", suggest(item, [*known, "interior", "exterior", "all"])
            )
        chosen.update(name for picked in found for name in picked)
    if not chosen:
        raise bad_input(f"'{choice}' chooses no {what}", f"Choose among {', '.join(known)}")
    return [name for name in dict.fromkeys(known) if name in chosen]


def _pick(item: str, names: Sequence[str]) -> Sequence[str] | None:
    index = {name.casefold(): n for n, name in enumerate(names)}
    if item in index:
        return [names[index[item]]]
    if item in ("all", "*"):
        return names
    if item == "interior":
        return names[1:-1]
    if item == "exterior":
        return [*names[:1], *names[-1:]]
    # A name may hold a hyphen itself, so try each one.
    for cut in (n for n, character in enumerate(item) if character in "-–"):
        first, last = item[:cut].strip(), item[cut + 1 :].strip()
        if first in index and last in index:
            start, end = sorted((index[first], index[last]))
            return names[start : end + 1]
    return None


def choose_members(members: Sequence[Member], choice: str) -> tuple[Member, ...]:
    """The members meant by "G1,G3-G5", "exterior", "girders" or "girders.interior"."""
    groups = list(dict.fromkeys(member.group for member in members))
    group, _, rest = choice.partition(".")
    if group in groups:
        groups, choice = [group], rest or "all"
    names = choose_names(choice, [[m.name for m in members if m.group == each] for each in groups])
    return tuple(member for member in members if member.name in names and member.group in groups)


def select_properties(bridge: Bridge, selector: str) -> tuple[str, ...]:
    """The properties that a selector means, in the bridge's order; an InputError if there are none."""
    paths = {name: _split(name) for name in bridge.properties}
    wanted = _split(selector.strip())
    groups = [path.group for path in paths.values()]
    if wanted.group and wanted.group not in groups:
        names = _names_by_group(paths.values())
        first = wanted.group.split(",")[0].strip().casefold()
        if wanted.member or all(_pick(first, each) is None for each in names):
            cure = suggest(wanted.group, [*groups, *(name for each in names for name in each)])
            raise bad_input(f"'{selector}': this bridge has no '{wanted.group}'", cure)
        wanted = wanted._replace(group="", member=wanted.group)
    if wanted.group:
        paths = {name: path for name, path in paths.items() if path.group == wanted.group}
    if wanted.member:
        members = choose_names(wanted.member, _names_by_group(paths.values()))
        paths = {name: path for name, path in paths.items() if path.member in members}
    known = [".".join(filter(None, (path.part, path.name))) for path in paths.values()]
    paths = {
        name: path for name, path in paths.items() if (path.part, path.name) == (wanted.part, wanted.name)
    }
    if not paths:
        typed = ".".join(filter(None, (wanted.part, wanted.name)))
        raise bad_input(
            f"'{selector}' names no property", _WHY_ABSENT.get(wanted.name, "") + suggest(typed, known)
        )
    if wanted.number:
        numbers = sorted({path.number for path in paths.values()}, key=int)
        chosen = choose_names(wanted.number, [numbers], wanted.part.removesuffix("s"))
        paths = {name: path for name, path in paths.items() if path.number in chosen}
    return tuple(paths)


_WHY_ABSENT = {
    "slip_stiffness": 'Only an "unconnected" interface slips. ',
    "vertical_stiffness": "A bearing is rigid until [[supports]] gives it a vertical_stiffness. ",
}


def _names_by_group(paths: Iterable[_Path]) -> list[list[str]]:
    groups: dict[str, dict[str, None]] = {}
    for path in paths:
        if path.member:
            groups.setdefault(path.group, {})[path.member] = None
    return [list(names) for names in groups.values()]


def _split(text: str) -> _Path:
    *steps, name = (step.strip() for step in text.split("."))
    cut = next((n for n, step in enumerate(steps) if step in _PARTS), len(steps))
    owner, part = steps[:cut], steps[cut:]
    if len(owner) > 2 or len(part) > 2 or not all(steps):
        cure = "Write it like girders.interior.slip_stiffness or girders.G1.supports.2.rotational_stiffness"
        raise bad_input(f"'{text}' is not a selector", cure)
    (group, member), (kind, number) = (*owner, "", "")[:2], (*part, "", "")[:2]
    return _Path(group, member, kind, number, name)
