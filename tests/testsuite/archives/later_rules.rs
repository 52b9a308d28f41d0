//! Rules that version 0.1.0 did not have. They stop `pack`, but the archives that it wrote stay
//! valid.

use serde_json::json;

use crate::support::zip::{archive, png, stored};
use crate::support::*;

#[test]
fn a_later_rule_is_an_error_in_a_tree_and_a_warning_in_an_archive() {
    let whole = png(128, 128);
    let mut flipped = whole.clone();
    flipped[45] ^= 1;
    let without_pixels = [&whole[..33], &whole[whole.len() - 12..]].concat();
    let file = |name, bytes: &[u8]| vec![(name, bytes.to_vec())];
    let server = json!({ "name": "s", "transport": "http", "url": "https://bücher.example/" });
    let mut cases = vec![
        (json!({}), file("icon.png", &whole[..24]), "ICON_INVALID", "cut short"),
        (json!({}), file("icon.png", &flipped), "ICON_INVALID", "checksum"),
        (json!({}), file("icon.png", &without_pixels), "ICON_INVALID", "no pixels"),
        (json!({}), file("images/icon.png", &png(128, 64)), "ICON_INVALID", "128 by 64"),
        (json!({}), file("images/icon.png", &noise(1_000_001)), "SIZE_LIMIT", "the icon"),
        (json!({ "projectUrl": "https://a.example/é" }), vec![], "FIELD_INVALID", "/%C3%A9`"),
        (json!({ "mcpServers": [server] }), vec![], "FIELD_INVALID", "xn--"),
    ];
    // Other systems cannot hold both files.
    if cfg!(target_os = "linux") {
        let files = [file("shared/straße", b"a"), file("shared/strasse", b"b")].concat();
        cases.push((json!({}), files, "PATH_COLLISION", "only in case"));
    }
    for (fields, files, code, said) in cases {
        let kit = Sandbox::kit();
        kit.describe(fields.clone());
        for (name, bytes) in &files {
            kit.write(name, bytes);
        }
        kit.run("pack").fails(1, code).says(said);
        kit.commit("v1.0.0");

        let names =
            ["kit.aispec", "shared/skills/a.md"].into_iter().chain(files.iter().map(|it| it.0));
        kit.write("../old.aipkg", archive(names.map(|name| stored(name, kit.bytes(name)))));
        kit.run("verify ../old.aipkg").exits(2).says(&format!("warning[{code}]"));
        kit.run("inspect ../old.aipkg --extract ../out").ok();

        for (name, _) in &files {
            kit.remove(name);
        }
        kit.describe(json!({ "version": "2.0.0" }));
        kit.run("check --baseline-file ../old.aipkg").ok().says("against 1.0.0");
        kit.run("check").ok().says("against 1.0.0");
    }
}

#[test]
fn beside_an_icon_a_picture_called_icon_png_may_have_any_shape() {
    let kit = Sandbox::kit();
    kit.write("icon.png", png(128, 128)).write("images/icon.png", png(16, 8)).run("pack").ok();
    kit.run(&format!("verify {ARCHIVE}")).ok();
}
