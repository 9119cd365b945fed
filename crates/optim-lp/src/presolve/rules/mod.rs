//! The rules, one to a file.

mod bound_tightening;
mod boxing;
mod clique_merging;
mod coefficient_tightening;
mod dominated_binary;
mod dominated_column;
mod doubleton_equation;
mod dual_bound_strengthening;
mod dual_fixing;
mod fixed_column;
mod forcing_row;
mod free_column_singleton;
mod implied_equation;
mod implied_free_column;
mod implied_integer;
mod parallel_columns;
mod parallel_rows;
mod redundant_row;
mod redundant_side;
mod row_normalization;
mod singleton_row;
mod slack_column;

use super::rule::Rule;

/// Rules of one timing run in this order.
pub(super) static RULES: &[Rule] = &[
    singleton_row::RULE,
    redundant_row::RULE,
    forcing_row::RULE,
    redundant_side::RULE,
    doubleton_equation::RULE,
    fixed_column::RULE,
    dual_fixing::RULE,
    free_column_singleton::WHEN_CHANGED,
    bound_tightening::RULE,
    coefficient_tightening::RULE,
    row_normalization::RULE,
    dominated_column::RULE,
    free_column_singleton::IN_EACH_ROUND,
    implied_free_column::RULE,
    dual_bound_strengthening::RULE,
    parallel_rows::RULE,
    parallel_columns::RULE,
    implied_integer::IN_EVERY_SOLUTION,
    implied_integer::IN_SOME_OPTIMUM,
    dominated_binary::RULE,
    implied_equation::RULE,
    slack_column::OF_EQUATION,
    slack_column::OF_INEQUALITY,
    boxing::RULE,
    clique_merging::RULE,
];
