#!/usr/bin/env python3
"""Lists each crate's public API in api/, from the pages that `cargo doc --workspace --all-features` wrote.

With --check it changes nothing, and fails where a listing is out of date. Either way it fails if the API breaks
that of a commit in api/released, whose listings it takes from git. The pages are read because rustdoc's JSON has no
signatures as text; rust-toolchain.toml pins their form.
"""

import difflib
import html
import os
import re
import subprocess
import sys
from pathlib import Path

from promises import Listings, broken

ROOT: Path = Path(__file__).resolve().parent.parent
DOC: Path = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "doc"
PARTS: tuple[str, ...] = ("core", "diff", "local", "lp", "discrete", "meta")

DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.S)
HEADER = re.compile(r'<h([34]) class="code-header">(.*?)</h\1>', re.S)
SECTION = re.compile(r'<h2 id="([\w-]+)[^>]*class="section-header"')
SUMMARY = re.compile(r'<meta name="description" content="([^"]*)"')
WHOLE_CRATE = re.compile(r"<code>(pub (?:use|extern crate) .*?)</code>")
AUTO_TRAIT = re.compile(r"(!?(?:Send|Sync)) for ")


def plain(markup: str) -> str:
    """One line of Rust, without its markup and comments."""
    markup = re.sub(r"<summary.*?</summary>|ⓘ|^\s*// .*$", "", re.sub(r"</?div[^>]*>", " ", markup), flags=re.M)
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())
    return text.replace("( ", "(").replace(", )", ")").replace(", }", " }").rstrip(",")


def implementations(section: str, inherent: bool) -> list[str]:
    """The `impl` blocks of a section, sorted so that moving code changes nothing."""
    blocks: dict[str, list[str]] = {}
    members: list[str] = []
    for level, markup in HEADER.findall(section):
        text = plain(markup)
        if level == "3":
            members = blocks.setdefault(text, [])
        elif inherent or text.startswith("type "):
            members.append(text)
    return [line for head in sorted(blocks) for line in [head, *("    " + m for m in sorted(blocks[head]))]]


def describe(page: str) -> list[str]:
    """An item's declaration, methods and traits."""
    parts = SECTION.split(page)
    lines = [plain(markup) for markup in DECLARATION.findall(parts[0])]
    if "pub trait " in lines[0]:
        lines = re.sub(r" (?=(?:fn|type|const) )", "\n    ", lines[0].removesuffix(" }")).splitlines()
        lines[0] = lines[0].removesuffix(" {")
    for name, section in zip(parts[1::2], parts[2::2]):
        if name in ("implementations", "trait-implementations", "implementors", "foreign-impls"):
            lines += implementations(section, name == "implementations")
        elif name == "synthetic-implementations":
            lines.append("auto " + " + ".join(AUTO_TRAIT.findall(" ".join(implementations(section, False)))))
    return lines


def pages(crate: str) -> dict[str, str]:
    """The page of every item that the crate exports, by the item's path."""
    index = (DOC / crate / "all.html").read_text(encoding="utf-8")
    links = re.findall(r'<li><a href="([^"#]+\.html)">([\w:]+)</a>', index)
    if not links:
        sys.exit(f"found no items in {DOC / crate}")
    return {path + "!" * ("macro." in link): (DOC / crate / link).read_text(encoding="utf-8") for link, path in links}


def listing(crate: str, listed: dict[tuple[str, str], str]) -> str:
    """A re-export, known by its name and first sentence, only refers to the listing that describes it."""
    index = (DOC / crate / "index.html").read_text(encoding="utf-8")
    entries = [plain(markup) + "\n" for markup in WHOLE_CRATE.findall(index)]
    for path, page in sorted(pages(crate).items()):
        identity = (SUMMARY.findall(page)[0], path.split("::")[-1])
        if identity in listed:
            entries.append(f"{path} = {listed[identity]}\n")
        else:
            listed[identity] = f"{crate}::{path}"
            entries.append(path + "\n" + "".join(f"    {line}\n" for line in describe(page)))
    return "".join(entries)


def git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8")
    if done.returncode != 0:
        sys.exit(f"{done.stderr}The check needs the released commits; in a shallow clone, run `git fetch --unshallow`.")
    return done.stdout


def releases() -> dict[str, Listings]:
    """The listings of each released version."""
    found: dict[str, Listings] = {}
    for commit, version in re.findall(r"^(\w+) (\S+)$", (ROOT / "api" / "released").read_text(encoding="utf-8"), re.M):
        files = [Path(name) for name in git("ls-tree", "--name-only", commit, "api/").split() if name.endswith(".txt")]
        found[version] = {file.stem.replace("-", "_"): git("show", f"{commit}:{file.as_posix()}") for file in files}
    if not found or not all(found.values()):
        sys.exit("api/released must name at least one commit, and each must have listings in api/.")
    return found


def main() -> None:
    listed: dict[tuple[str, str], str] = {}
    current: Listings = {f"optim_{part}": listing(f"optim_{part}", listed) for part in PARTS}
    failures: list[str] = []
    for crate, text in current.items():
        file = ROOT / "api" / f"{crate.replace('_', '-')}.txt"
        if "--check" not in sys.argv:
            file.write_text(text, encoding="utf-8")
        elif (stored := file.read_text(encoding="utf-8")) != text:
            sys.stdout.writelines(difflib.unified_diff(stored.splitlines(True), text.splitlines(True), file.name, "now"))
            failures.append(f"api/{file.name} is out of date: run .ci/api.py and commit it.")
    for version, released in releases().items():
        failures += [f"This breaks version {version}: {fault}" for fault in broken(released, current)]
    if failures:
        sys.exit("\n".join(failures))
    print("The listings are current, and keep every released line.")


if __name__ == "__main__":
    main()
