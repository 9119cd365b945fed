//! `cargo xtask solve` and `cargo xtask corpus`.

fn main() -> std::process::ExitCode {
    xtask_solve::main()
}
