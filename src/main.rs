//! The `eikomesh` program.

fn main() -> std::process::ExitCode {
    eikomesh::cli::main()
}
