//! The long run of the metamorphic test, optimized.

fn main() -> std::process::ExitCode {
    metamorphic::main()
}
