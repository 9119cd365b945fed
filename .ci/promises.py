"""Compares API listings: what a release promised, and whether a later listing keeps it.

A listing has an item's path in column 1, its declaration and `impl` blocks one level in, and their members two.
A line may be added, but not changed or removed. The few changes that only add are told apart in `facts`.
"""

import re
from collections.abc import Iterator

# Each crate's listing, by the crate's name.
Listings = dict[str, str]
# A line, after the line that it stands under, if any.
Fact = tuple[str, str]


def items(listings: Listings) -> dict[str, list[str]]:
    """The lines of each item, by its full path. A re-export has those of the item that it names."""
    found: dict[str, list[str]] = {}
    targets: dict[str, str] = {}
    for crate, listing in listings.items():
        for head, *lines in (entry.splitlines() for entry in re.findall(r"^\S.*\n(?: .*\n)*", listing, re.M)):
            path, _, target = head.partition(" = ")
            found[f"{crate}::{path}"] = lines
            if target:
                targets[f"{crate}::{path}"] = target
    return found | {path: found[target] for path, target in targets.items()}


def variants(body: str) -> Iterator[str]:
    """Each variant with its position, which a cast shows, and one by one the fields of those that can grow."""
    for position, variant in enumerate(re.findall(r"[^, ](?:\{.*?\}|\(.*?\)|[^,])*", body)):
        name, _, fields = variant.removesuffix(" }").partition(" { ")
        if name.startswith("#[non_exhaustive]"):
            yield from (f"{name} at {position} {{ {field} }}" for field in fields.split(", "))
        else:
            yield f"{variant} at {position}"


def facts(line: str) -> Iterator[str]:
    """What a program may rely on, given this line."""
    if enum := re.fullmatch(r"(#\[non_exhaustive\] .*?pub enum .*?) \{ (.*) \}", line):
        yield from (f"{enum[1]}: {variant}" for variant in variants(enum[2]))
    elif macro := re.fullmatch(r"(macro_rules! \w+) \{ (.*) \}", line):
        yield from (f"{macro[1]}: {rule.strip()}" for rule in macro[2].split("=> { ... };"))
    elif line.startswith("auto "):
        yield from (f"auto {name}" for name in line.removeprefix("auto ").split(" + ") if name[0] != "!")
    else:
        yield line
        if line.startswith("pub const fn "):
            yield line.replace("const ", "", 1)
        if line.startswith("fn ") and line.endswith(" { ... }"):
            yield line.removesuffix(" { ... }") + ";"


def nested_facts(lines: list[str]) -> list[Fact]:
    found: list[Fact] = []
    block = ""
    for line in lines:
        is_member = line.startswith(" " * 8)
        found += [(block if is_member else "", fact) for fact in facts(line.strip())]
        block = block if is_member else line.strip()
    return found


def required(lines: list[str]) -> set[str]:
    """The members that an implementation of this item must supply, if it is a trait."""
    is_bare = re.compile(r" {8}(?:.*\bfn .*|(?:type|const) (?:<.*>|[^=])*);")
    return {line.strip() for line in lines if is_bare.fullmatch(line)}


def broken(released: Listings, current: Listings) -> list[str]:
    """Every way in which `current` could stop a program that was written against `released` from compiling."""
    faults: list[str] = []
    now = items(current)
    for path, lines in items(released).items():
        if path not in now:
            faults.append(f"{path} is gone")
            continue
        kept = set(nested_facts(now[path]))
        for block, fact in (fact for fact in nested_facts(lines) if fact not in kept):
            faults.append(f"{path} has lost `{fact}`" + (f" of `{block}`" if block else ""))
        faults += [f"{path} requires `{member}`" for member in sorted(required(now[path]) - required(lines))]
    return faults
