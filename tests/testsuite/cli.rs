use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;

use crate::support::*;

#[test]
fn cargo_passes_the_subcommands_name_along() {
    let version = format!("cargo-aipkg {}\n", env!("CARGO_PKG_VERSION"));
    Sandbox::new().command("aipkg --version").assert().success().stdout(version);
}

#[test]
fn a_usage_error_is_101_and_keeps_the_json_promise() {
    let sandbox = Sandbox::new();
    sandbox.run("").exits(101).says("Usage:");
    for args in [
        "verify",
        "pakc",
        "pack --allow NO_SUCH_LINT",
        "pack",
        "unlist Kit 1.0.0 -s .",
        "inspect --platform no_such",
    ] {
        sandbox.run(args).fails(101, "USAGE");
        let report = sandbox.run(&format!("{args} --format=json")).exits(101).json();
        assert!(
            report["ok"] == false
                && report["formatVersion"] == 1
                && report["diagnostics"][0]["code"] == "USAGE",
            "{args}"
        );
    }
    sandbox.run("verify missing.aipkg").fails(101, "IO_ERROR").says("missing.aipkg");
}

#[test]
fn status_goes_to_stderr_and_only_when_wanted() {
    let kit = Sandbox::kit();
    let run = kit.run("pack").ok();
    assert!(
        run.stdout.is_empty() && run.stderr.starts_with("      Packed kit 1.0.0: 2 files, "),
        "{run:?}"
    );
    assert_eq!(kit.run("pack -q").ok().text(), "");
    assert_eq!(kit.run("pack --format json").ok().stderr, "");
}

#[test]
fn a_flag_beats_the_environment_on_colour() {
    let kit = Sandbox::kit();
    kit.command("pack").env("CARGO_TERM_COLOR", "always").run().says("\x1B[");
    kit.command("pack --color never").env("CARGO_TERM_COLOR", "always").run().never_says("\x1B");
    kit.command("pack --color always").env("NO_COLOR", "1").run().says("\x1B[");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    for args in ["pack --list", "pack --format json", "completions bash", "--help"] {
        let [stdout, stderr] = [(); 2].map(|()| Stdio::from(writer.try_clone().unwrap()));
        Sandbox::kit().command(args).stdout(stdout).stderr(stderr).run().ok();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_could_not_be_written_is_a_failure() {
    Sandbox::kit()
        .command("pack --format json")
        .stdout(std::fs::File::create("/dev/full").unwrap())
        .run()
        .fails(101, "IO_ERROR");
}

#[test]
fn there_is_help_for_every_command_and_code() {
    let sandbox = Sandbox::new();
    for command in sandbox.command_names() {
        sandbox
            .run(&format!("{command} --help"))
            .ok()
            .says("Example:")
            .says(&format!("cargo aipkg {command}"));
    }
    sandbox.run("explain bump-too-small").ok().says("BUMP_TOO_SMALL\n\nError.");
    sandbox.run("explain ASSET_REMOVE").fails(101, "USAGE").says("did you mean `ASSET_REMOVED`");
    for shell in ["bash", "zsh", "fish", "powershell"] {
        sandbox.run(&format!("completions {shell}")).ok().says("skip-duplicate");
    }
}
