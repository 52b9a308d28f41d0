fn main() -> std::process::ExitCode {
    cargo_aipkg::run(std::env::args_os())
}
