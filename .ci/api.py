#!/usr/bin/env python3
"""Lists each crate's public API in api/, from the pages that `cargo doc --workspace --all-features` wrote.

With --check it changes nothing, and fails where a listing is out of date. The pages are read because
rustdoc's JSON needs a nightly compiler; rust-toolchain.toml pins their form.
"""

import difflib
import html
import os
import re
import sys
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent
DOC: Path = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "doc"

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


def main() -> None:
    listed: dict[tuple[str, str], str] = {}
    stale = False
    for part in ("core", "diff", "local", "lp", "discrete", "meta"):
        file, text = ROOT / "api" / f"optim-{part}.txt", listing(f"optim_{part}", listed)
        if "--check" not in sys.argv:
            file.write_text(text, encoding="utf-8")
        elif (stored := file.read_text(encoding="utf-8")) != text:
            stale = True
            sys.stdout.writelines(difflib.unified_diff(stored.splitlines(True), text.splitlines(True), file.name, "now"))
    if stale:
        sys.exit("The public API has changed. If it only grew, run .ci/api.py and commit the listings.")


if __name__ == "__main__":
    main()
