//! Annealing, evolution strategies, genetic algorithms and swarms for black-box objectives.
