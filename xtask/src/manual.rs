//! Makes doctests of the Rust programs in the README and the manual.

macro_rules! pages {
    ($($(#[$condition:meta])? $name:ident: $path:literal,)+) => {$(
        $(#[$condition])?
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {}
    )+};
}

pages! {
    readme: "README.md",
    black_box: "docs/black-box.md",
    constraints: "docs/constraints.md",
    course: "docs/course.md",
    derivatives: "docs/derivatives.md",
    file_formats: "docs/file-formats.md",
    fitting_and_roots: "docs/fitting-and-roots.md",
    integer_programming: "docs/integer-programming.md",
    knapsack_and_assignment: "docs/knapsack-and-assignment.md",
    linear_programming: "docs/linear-programming.md",
    local_search: "docs/local-search.md",
    minimization: "docs/minimization.md",
    #[cfg(feature = "qp")]
    quadratic_programming: "docs/quadratic-programming.md",
}
