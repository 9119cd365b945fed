#!/usr/bin/env python3
"""Tests that promises.py tells a break from growth."""

import unittest

from promises import Listings, broken

RELEASED: Listings = {
    "base": """\
Mode
    #[non_exhaustive] pub enum Mode { Fast, #[non_exhaustive] Slow { rate: f64, floor: f64 }, Pair(u8, u8) }
Sense
    pub enum Sense { Down, Up }
Solver
    pub struct Solver<T> { /* private fields */ }
    impl Solver<f32>
        pub fn narrow(&self)
    impl Solver<f64>
        pub const fn new() -> Self
        pub fn solve(&self, start: &[f64]) -> f64
    impl<T> Clone for Solver<T>
    auto Send + !Sync
Walk
    pub trait Walk
        type State: Clone;
        fn step(&self) -> f64;
        fn stop(&self) { ... }
    impl Walk for ()
        type State = ()
rule!
    macro_rules! rule { ($x:tt) => { ... }; }
""",
    "top": "pub use base;\nSolver = base::Solver\n",
}

# What is replaced, by what, and a part of the complaint.
BREAKS: list[tuple[str, str, str]] = [
    ("        pub fn narrow(&self)\n", "", "base::Solver has lost `pub fn narrow(&self)`"),
    ("start: &[f64]", "start: Vec<f64>", "top::Solver has lost `pub fn solve"),
    ("&[f64]) -> f64", "&[f64]) -> f32", "pub fn solve"),
    ("        pub fn narrow(&self)\n    impl Solver<f64>", "    impl Solver<f64>\n        pub fn narrow(&self)", "f32"),
    ("pub const fn", "pub fn", "const fn new"),
    ("impl<T> Clone", "impl<T: Clone> Clone", "Clone for"),
    ("auto Send", "auto !Send", "auto Send"),
    ("Solver = base::Solver\n", "", "top::Solver is gone"),
    ("= base::Solver", "= base::Sense", "top::Solver has lost"),
    ("pub use base;\n", "", "pub use base"),
    ("{ Down, Up }", "{ Down, Up, Level }", "Sense"),
    ("{ Fast, ", "{ Idle, Fast, ", "Fast at 0"),
    ("floor: f64", "floor: f32", "floor"),
    ("Pair(u8, u8)", "Pair(u8, u8, u8)", "Pair"),
    ("fn stop(&self) { ... }", "fn stop(&self);", "requires `fn stop"),
    ("fn step", "fn turn(&self);\n        fn step", "requires `fn turn"),
    ("fn step", "type Move: Iterator<Item = u8>;\n        fn step", "requires `type Move"),
    ("pub trait Walk", "pub trait Walk: Send", "pub trait Walk"),
    ("($x:tt)", "($x:ident)", "$x:tt"),
]

GROWTH: list[tuple[str, str]] = [
    ("Sense\n", "New\n    pub trait New\n        fn must(&self);\nSense\n"),
    ("        pub fn narrow", "        pub fn more(&self)\n        pub fn narrow"),
    ("pub fn solve", "pub const fn solve"),
    ("!Sync", "Sync"),
    ("Pair(u8, u8) }", "Pair(u8, u8), Idle }"),
    ("floor: f64", "floor: f64, ceiling: f64"),
    ("fn step(&self) -> f64;", "fn step(&self) -> f64 { ... }"),
    ("fn step", "fn turn(&self) { ... }\n        fn step"),
    ("{ ... }; }", "{ ... }; () => { ... }; }"),
]


class Promises(unittest.TestCase):
    def faults(self, old: str, new: str) -> list[str]:
        changed = {crate: listing.replace(old, new, 1) for crate, listing in RELEASED.items()}
        self.assertNotEqual(changed, RELEASED)
        return broken(RELEASED, changed)

    def test_a_break_is_named(self) -> None:
        for old, new, complaint in BREAKS:
            with self.subTest(old=old, new=new):
                self.assertIn(complaint, "\n".join(self.faults(old, new)))

    def test_growth_passes(self) -> None:
        for old, new in GROWTH:
            with self.subTest(old=old, new=new):
                self.assertEqual(self.faults(old, new), [])


if __name__ == "__main__":
    unittest.main()
