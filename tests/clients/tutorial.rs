//! The tutorial leads to a plugin that Claude Code loads.

use crate::harness::*;
use crate::support::manual::{follow, page};
use crate::support::*;

#[test]
fn claude_code_loads_the_tutorials_plugin() {
    let (sandbox, tutorial) = (Sandbox::new(), page("docs/tutorial.md"));
    let mut home = None;
    follow(&sandbox, tutorial.split_once("## 4.").unwrap().0, &mut |folder, args| {
        home.get_or_insert_with(|| ClientHome::trusting(Client::ClaudeCode, folder)).run(args).ok();
    });
    let loaded = home.unwrap().loaded();
    assert_lists(&loaded.skills, &["notes:notes"]);
    assert_lists(&loaded.commands, &["notes:summarise"]);
}
