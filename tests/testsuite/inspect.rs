use serde_json::json;

use crate::support::*;

fn layered(layout: &str) -> Sandbox {
    let kit = Sandbox::kit();
    kit.write("aipkg.toml", format!("layout = \"{layout}\"")).remove("shared");
    let layers = ["apm/claude-code-2", "apm/claude-code", "apm/claude", "apm/ai", "shared"];
    for (depth, layer) in layers.iter().enumerate() {
        (0..=depth).for_each(|file| _ = kit.write(&format!("{layer}/{file}.md"), layer));
    }
    kit.write("apm/future/0.md", "future").write("apm/aider/0.md", "aider");
    kit.run("pack").ok().says("warning[UNKNOWN_PLATFORM]");
    kit
}

#[test]
fn the_first_hit_along_the_whole_chain_wins_in_both_layouts() {
    for layout in ["apm", "lib"] {
        let kit = layered(layout);
        for (platform, expected) in [
            ("claude-code-2", "apm/claude-code-2 apm/claude-code apm/claude apm/ai shared"),
            ("claude-code-3", "apm/claude-code apm/claude-code apm/claude apm/ai shared"),
            ("claude-desktop", "apm/claude apm/claude apm/claude apm/ai shared"),
            ("zed", "apm/ai apm/ai apm/ai apm/ai shared"),
        ] {
            let resolved = &kit.package(&format!(
                "inspect {ARCHIVE} --platform {platform} --extract ../{platform}"
            ))["resolved"];
            assert_eq!(column(&resolved["files"], "from").join(" "), expected);
            let extracted = kit
                .files(&format!("../{platform}"))
                .iter()
                .map(|name| kit.read(&format!("../{platform}/{name}")))
                .collect::<Vec<_>>();
            assert_eq!(extracted.join(" "), expected);
        }
    }
}

#[test]
fn an_unknown_folder_is_skipped_in_silence_and_logged_on_request() {
    let kit = layered("apm");
    kit.run(&format!("verify {ARCHIVE}")).ok().never_says("future");
    kit.run("inspect --platform zed --extract ../out")
        .ok()
        .never_says("future")
        .never_says("warning");
    kit.run(&format!("inspect {ARCHIVE} --platform zed -v")).ok().says("Skipping apm/future/");
}

#[test]
fn a_platform_that_is_no_target_receives_nothing() {
    let kit = Sandbox::kit();
    kit.describe(json!({ "targets": ["claude"] }));
    assert_eq!(kit.package("inspect --platform claude-code")["resolved"]["compatible"], true);
    let resolved = &kit.package("inspect --platform zed")["resolved"];
    assert_eq!((&resolved["compatible"], &resolved["files"]), (&json!(false), &json!([])));
    kit.run("inspect --platform zed --extract ../out").fails(1, "PLATFORM_UNSUPPORTED");
    assert!(!kit.path("../out").exists());
}

#[test]
fn extracting_overwrites_nothing_and_writes_all_or_none() {
    let kit = Sandbox::kit();
    kit.write("shared/a.md", "a").write("../out/skills/a.md", "mine");
    kit.run("inspect --platform zed --extract ../out")
        .fails(101, "IO_ERROR")
        .says("exists already");
    assert_eq!((kit.files("../out").len(), kit.read("../out/skills/a.md").as_str()), (1, "mine"));
}

#[cfg(unix)]
#[test]
fn extracting_never_writes_through_a_symlink() {
    for (link, target) in
        [("../out/skills", "../elsewhere"), ("../out/skills/a.md", "../../elsewhere/new")]
    {
        let kit = Sandbox::kit();
        kit.write("../elsewhere/old", "").link(link, target);
        kit.run("inspect --platform zed --extract ../out").fails(101, "IO_ERROR").says("symlink");
        assert_eq!(kit.files("../elsewhere"), ["old"]);
    }
}
