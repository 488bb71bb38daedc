//! The `pegmatite` binary.

fn main() -> std::process::ExitCode {
    pegmatite::main()
}
