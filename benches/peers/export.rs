//! Measures `export` for five clients beside `pack`, and its memory at the limits of a package.

use super::input::Package;
use super::{print_peak_memory, race};

pub fn run() {
    println!("\nExport for five clients, beside pack");
    for is_crate in [true, false] {
        let package = Package::new();
        package.add_components(10, 8000);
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
        |package| package.add_components(40, 3_000_000),
        |package| package.add_components(24_000, 200),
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
