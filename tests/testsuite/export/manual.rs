//! Keeps `docs/export.md` true.

use super::*;

const MANUAL: &str = include_str!("../../../docs/export.md");

fn block(language: &str) -> &'static str {
    MANUAL.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
}

#[test]
fn the_transcript_is_what_the_tool_prints() {
    let printed = Sandbox::example("git-helpers").run("export").ok().text();
    assert_eq!(format!("$ cargo aipkg export\n{printed}"), block("console"));
    kit::every_component(STUB_SERVER).run("export").ok().says(block("text"));
}

#[test]
#[cfg(unix)]
fn the_workflow_commits_the_export_of_each_release_to_main() {
    use crate::support::runner::Job;

    let workflow = yaml_rust2::YamlLoader::load_from_str(block("yaml")).unwrap().remove(0);
    let steps = &workflow["jobs"]["export"]["steps"];
    let release = |origin: &Sandbox, tag: &str| {
        let job = Job::start(origin, "push", &format!("refs/tags/{tag}"));
        // What `fetch-depth: 0` does.
        job.checkout.git("fetch --quiet --unshallow --tags origin");
        job.checkout.write(".git/info/exclude", "aipkg/\n");
        job.ci(&[("export", steps[1]["with"]["export"].as_str().unwrap())]).ok();
        let mut shell = job.checkout.program("sh");
        shell
            .args(["-ec", steps[2]["run"].as_str().unwrap()])
            .env("GITHUB_REF_NAME", tag)
            .run()
            .ok();
    };

    let origin = Sandbox::kit();
    origin.commit("v1.0.0").git("config receive.denyCurrentBranch updateInstead");
    release(&origin, "v1.0.0");
    origin.run("export -o . --check").ok();

    // The branch has moved on by the time the second release runs, and the job is run twice.
    origin
        .describe(json!({"version": "1.1.0"}))
        .write("shared/skills/b.md", "B.\n")
        .commit("v1.1.0");
    origin.write("notes.txt", "Later work.\n").commit("");
    release(&origin, "v1.1.0");
    release(&origin, "v1.1.0");
    origin.run("export -o . --check").ok();
    assert_eq!(origin.git("log --format=%s -2"), "Export v1.1.0\nchange\n");
}
