use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::*;

fn open(extension: &str, text: Option<&str>) -> Result<ConfigFile> {
    ConfigFile::parse(FileName::Entry("file".into()), extension, text.map(str::to_owned), "{}\n")
}

fn key(dotted: &str) -> Vec<String> {
    dotted.split('.').map(str::to_owned).collect()
}

/// White space and comments that may stand between any two tokens.
fn gap() -> impl Strategy<Value = &'static str> {
    prop::sample::select(
        &["", " ", "\n", "\n\t", "\r\n  ", " // a, } \n", "//\r\n", " /* ] */ "][..],
    )
}

/// A JSON file whose `servers` and `list` may be missing, empty or filled.
fn json_file() -> impl Strategy<Value = String> {
    let shapes = prop::sample::select(
        &[
            "",
            "_{_}_",
            r#"{_"other"_:_1_}"#,
            r#"_{_"other":[]_,_}_"#,
            r#"{_"servers":_{_}_,_"list":_[_]_}"#,
            r#"{"servers":{_"mine":{}_},"list":[_1_,_]}"#,
            r#"{"list":[_1_,_2_],_"servers":{_"mine":{}_,_}_}"#,
        ][..],
    );
    (shapes, prop::collection::vec(gap(), 12)).prop_map(|(shape, gaps)| {
        let mut parts = shape.split('_');
        let first = parts.next().unwrap().to_owned();
        parts.zip(gaps).fold(first, |text, (part, gap)| text + gap + part)
    })
}

fn text_file(lines: &'static [&'static str]) -> impl Strategy<Value = String> {
    let line = (prop::sample::select(lines), prop::sample::select(&["\n", "\r\n"][..]));
    (prop::collection::vec(line, 0..4), any::<bool>()).prop_map(|(lines, is_unfinished)| {
        let numbered = lines.iter().enumerate();
        let text: Vec<_> = numbered
            .map(|(index, (line, end))| line.replace('N', &index.to_string()) + end)
            .collect();
        if is_unfinished { text.concat().trim_end().to_owned() } else { text.concat() }
    })
}

fn order() -> impl Strategy<Value = Vec<usize>> {
    Just(vec![0, 1, 2]).prop_shuffle()
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 600, ..Config::default() })]

    #[test]
    fn json_comes_back_byte_for_byte(original in json_file(), order in order()) {
        let mut file = open("json", Some(&original)).unwrap();
        for number in 0..3 {
            file.set(&key(&format!("servers.s{number}")), &json!("old")).unwrap();
            file.set(&key(&format!("servers.s{number}")), &json!({ "args": [number] })).unwrap();
            file.push(&key("list"), &json!({ "n": number })).unwrap();
        }
        for number in order {
            let server = key(&format!("servers.s{number}"));
            prop_assert_eq!(file.get(&server).unwrap(), Some(json!({ "args": [number] })));
            file.remove(&server).unwrap();
            let list = file.get(&key("list")).unwrap().unwrap();
            let index = list.as_array().unwrap().iter().position(|it| it["n"] == number).unwrap();
            file.remove(&key(&format!("list.{index}"))).unwrap();
        }
        prop_assert_eq!(file.text(), Some(original.as_str()));
    }

    #[test]
    fn toml_comes_back_byte_for_byte(
        original in text_file(&["", "# note", "aN = 1 # why", "[servers.mineN]", "[tN]"]),
        order in order(),
    ) {
        let mut file = open("toml", Some(&original)).unwrap();
        let value = json!({ "command": "a\n\"b\"", "env": { "A.B": "\\" }, "args": [1, true] });
        for number in 0..3 {
            file.set(&key(&format!("servers.s{number}")), &json!({ "old": 1 })).unwrap();
            file.set(&key(&format!("servers.s{number}")), &value).unwrap();
        }
        for number in order {
            let server = key(&format!("servers.s{number}"));
            prop_assert_eq!(file.get(&server).unwrap(), Some(value.clone()));
            file.remove(&server).unwrap();
        }
        prop_assert_eq!(file.text(), Some(original.as_str()));
    }

    #[test]
    fn markdown_comes_back_byte_for_byte(original in text_file(&["", "# N", "a  ", "b\r"]), order in order()) {
        let mut file = open("md", Some(&original)).unwrap();
        for number in 0..3 {
            file.set(&key(&format!("s{number}")), &json!("one\n\ntwo")).unwrap();
        }
        for number in order {
            let section = key(&format!("s{number}"));
            prop_assert_eq!(file.get(&section).unwrap(), Some(json!("one\n\ntwo")));
            file.remove(&section).unwrap();
        }
        prop_assert_eq!(file.text(), Some(original.as_str()));
    }
}

#[test]
fn a_file_that_did_not_exist_is_deleted_again() {
    for (extension, value) in [("json", json!({})), ("toml", json!({})), ("md", json!("text"))] {
        let mut file = open(extension, None).unwrap();
        file.set(&key("a.b"), &value).unwrap();
        file.remove(&key("a.b")).unwrap();
        assert_eq!(file.text(), None, "{extension}");
    }
}

#[test]
fn an_entry_follows_the_style_of_the_file() {
    let mut file = open("json", Some("{\r\n\t\"a\": 1 // mine\r\n}")).unwrap();
    file.push(&key("b"), &json!(2)).unwrap();
    assert_eq!(file.text(), Some("{\r\n\t\"a\": 1, // mine\r\n\t\"b\": [\r\n\t\t2\r\n\t]\r\n}"));
}

#[test]
fn a_table_that_the_user_wrote_in_pieces_can_be_replaced() {
    let mut file = open("toml", Some("[s.a]\nx = 1\n[s.a.env]\ny = 2\n[other]\n")).unwrap();
    file.set(&key("s.a"), &json!({ "z": 3 })).unwrap();
    assert_eq!(file.text(), Some("[other]\n\n[s.a]\nz = 3\n"));
}

#[test]
fn a_file_that_cannot_take_an_entry_is_an_error() {
    for (extension, text, reason) in [
        ("json", "[]", "does not hold a JSON object"),
        ("json", "\u{a0}", "does not hold a JSON object"),
        ("json", r#"{"a": 1 "b": 2}"#, "not valid JSON"),
        ("json", r#"{"s": []}"#, "`s` is not an object"),
        ("json", r#"{"s": {}, "s": {}}"#, "`s` is set twice"),
        ("toml", "s = {}", "nothing can be added to `s`"),
        ("toml", "[s", "not valid TOML"),
        ("md", "<!-- aipkg:begin sa -->", "one `end` line"),
    ] {
        let outcome =
            open(extension, Some(text)).and_then(|mut it| it.set(&key("s.a"), &json!({})));
        let problem = outcome.unwrap_err();
        assert!(problem.message.contains(reason), "{text}: {}", problem.message);
    }
}
