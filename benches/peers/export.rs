//! Measures `export` for five clients beside `pack`, and its memory at the limits of a package.

use std::path::Path;

use super::input::Package;
use super::{print_peak_memory, race};

pub fn measure() {
    println!("\nExport for five clients, beside pack");
    for is_crate in [true, false] {
        let package = Package::new();
        add_components(&package, 10, 8000);
        package.describe_to_peers();
        let manifest = if is_crate { "Cargo.toml" } else { "bench.aispec" };
        let lines = ["pack", "export"].map(|verb| format!("aipkg {verb} {manifest} -o ../out"));
        if let [Some(pack), Some(export)] = race(&package, &[&lines[0], &lines[1]], 41)[..] {
            println!(
                "{export:6.1} ms, {:.2} times pack  {manifest} with {}",
                export / pack,
                package.summary()
            );
        }
    }

    let limits: [fn(&Package); 3] = [
        |package| package.add_text("shared/large", 2, 240_000_000),
        |package| add_components(package, 40, 3_000_000),
        |package| add_components(package, 24_000, 200),
    ];
    for fill in limits {
        let package = Package::new();
        fill(&package);
        println!("\nPeak memory with {}", package.summary());
        for line in ["export --zip -o ../out", "export --zip -o ../out --check"] {
            print_peak_memory(&package, line);
        }
    }
}

/// Adds this many skills with a reference each, commands and agents. The last two need translating.
fn add_components(package: &Package, count: usize, size: usize) {
    const SENTENCE: &str = "Read the change, and say what it does to those who use it.\n";
    let body = SENTENCE.repeat(size / SENTENCE.len());
    for number in 0..count {
        let head = format!("---\nname: n{number}\ndescription: Does a job\n");
        for (path, text) in [
            (format!("skills/n{number}/SKILL.md"), format!("{head}---\n{body}")),
            (format!("skills/n{number}/reference.md"), body.clone()),
            (
                format!("commands/c{number}.md"),
                format!("---\ndescription: Runs a job\n---\n{body}"),
            ),
            (format!("agents/n{number}.md"), format!("{head}tools: Read, Grep\n---\n{body}")),
        ] {
            package.add(&Path::new("shared").join(path), text.as_bytes());
        }
    }
}
