//! Runs the areas at any size: `cargo run -p metamorphic -- [AREA] [--seeds N] [--first N] [--undecided]`.

fn main() -> std::process::ExitCode {
    metamorphic::main()
}
