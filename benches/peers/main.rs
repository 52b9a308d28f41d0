//! Measures the release binary beside other packers: `cargo bench --bench peers [-- FOLDER]`.
//!
//! It packs the files of `FOLDER`, or else text of its own making. A peer that is not installed is
//! left out. Memory needs GNU `time`. `AIPKG_BENCH_ONLY=pack,export` runs only those parts.

#![allow(clippy::print_stdout, clippy::cast_precision_loss, reason = "it prints ratios")]

mod export;
mod floor;
mod input;
mod install;
mod marketplace;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use input::Package;

const AIPKG: &str = env!("CARGO_BIN_EXE_cargo-aipkg");

fn main() {
    let folder = std::env::args().skip(1).find(|arg| !arg.starts_with("--"));
    let parts: [(&str, &dyn Fn()); 7] = [
        ("pack", &|| peers(folder.as_deref().map(Path::new))),
        ("crate", &small_crate),
        ("memory", &memory),
        ("growth", &scaling),
        ("export", &export::measure),
        ("install", &install::measure),
        ("marketplace", &marketplace::measure),
    ];
    let only = std::env::var("AIPKG_BENCH_ONLY").ok();
    for (name, measure) in parts {
        if only.as_ref().is_none_or(|only| only.split(',').any(|it| it == name)) {
            measure();
        }
    }
}

fn command(package: &Package, line: &str) -> Command {
    // Without `CARGO`, ours and the bare command both find the same `cargo` on the path.
    let mut words = line.split(' ').map(|word| if word == "aipkg" { AIPKG } else { word });
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words).current_dir(&package.root).stdout(Stdio::null()).stderr(Stdio::null());
    command
        .env_remove("AIPKG_SOURCE")
        .env_remove("CARGO")
        .env_remove("CARGO_TARGET_DIR")
        .env("npm_config_update_notifier", "false");
    command
}

/// The median milliseconds of each line. They take turns, so that a busy moment hits them alike.
fn race(package: &Package, lines: &[&str], rounds: usize) -> Vec<Option<f64>> {
    let mut times = vec![Vec::new(); lines.len()];
    for _ in 0..rounds {
        for (line, times) in lines.iter().zip(&mut times) {
            // `zip` would update an archive that is there already, and the others would delete it.
            let _ = std::fs::remove_dir_all(package.root.join("../out"));
            std::fs::create_dir(package.root.join("../out")).unwrap();
            // Or one tool would share the cores with the writing of another's output.
            let _ = Command::new("sync").status();
            let start = Instant::now();
            let succeeded = command(package, line).status().is_ok_and(|status| status.success());
            times.extend(succeeded.then(|| start.elapsed().as_secs_f64() * 1000.0));
        }
    }
    let median = |mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        (times.len() == rounds).then(|| times[rounds / 2])
    };
    times.into_iter().map(median).collect()
}

fn peers(folder: Option<&Path>) {
    let package = Package::new();
    match folder {
        Some(folder) => package.copy(folder, Path::new("shared")),
        None => package.add_text("shared", 3600, 9200),
    }
    package.describe_to_peers();
    let peers = [
        ("cargo aipkg pack", "aipkg pack bench.aispec -o ../out", "bench.1.0.0.aipkg"),
        ("zip -6", "zip -6 -qrXD ../out/bench.zip shared", "bench.zip"),
        (
            "cargo package",
            "cargo package --no-verify --offline --allow-dirty --target-dir ../out",
            "package/bench-1.0.0.crate",
        ),
        ("npm pack", "npm pack --offline --pack-destination ../out", "bench-1.0.0.tgz"),
        ("mcpb pack", "mcpb pack . ../out/bench.mcpb", "bench.mcpb"),
    ];
    let times = race(&package, &peers.map(|(_, line, _)| line), 7);
    let size = |index: usize| {
        let (_, line, output) = peers[index];
        race(&package, &[line], 1);
        package.root.join("../out").join(output).metadata().map_or(0, |found| found.len()) as f64
    };
    let sizes: Vec<f64> = (0..peers.len()).map(size).collect();
    let (our_time, our_size) = (times[0].expect("the input is a valid package"), sizes[0]);
    println!(
        "{}\n{:18}{:>8}{:>10}{:>12}{:>16}",
        package.summary(),
        "",
        "ms",
        "MB",
        "our speed",
        "our size"
    );
    for (((name, ..), time), size) in peers.iter().zip(times).zip(&sizes) {
        match time {
            Some(time) => println!(
                "{name:18}{time:8.0}{:10.2}{:11.2}x{:15.3}x",
                size / 1e6,
                time / our_time,
                our_size / size
            ),
            None => println!("{name:18} is not installed, or failed"),
        }
    }
    let floor = floor::measure(&package.root.join("shared"));
    println!("{:18}{floor:8.0}{:10}{:11.2}x", "deflate alone", "", floor / our_time);
}

fn small_crate() {
    let package = Package::new();
    package.add_text("shared", 35, 8000);
    package.describe_to_peers();
    let times = race(
        &package,
        &["aipkg pack Cargo.toml", "cargo metadata --no-deps --format-version 1"],
        41,
    );
    if let [Some(ours), Some(cargo)] = times[..] {
        println!(
            "\nA crate of {}: {ours:.1} ms, {:.2} times `cargo metadata --no-deps`",
            package.summary(),
            ours / cargo
        );
    }
}

fn memory() {
    let archive = "../bench.1.0.0.aipkg";
    let lines = [
        "pack -o ..".to_owned(),
        format!("verify {archive} --allow SHARED_PLATFORM_SPECIFIC,BROKEN_REFERENCE"),
        format!("check --baseline-file {archive}"),
        "check --baseline-rev HEAD".to_owned(),
        format!("inspect {archive} --extract ../extracted"),
        format!("push {archive} --source ../registry"),
    ];
    for (large, small) in [(1, 0), (2, 2000)] {
        let package = Package::new();
        package.add_text("shared/large", large, 240_000_000);
        package.add_text("shared/small", small, 10_000);
        package.release(1);
        println!("\nPeak memory with {}", package.summary());
        for line in &lines {
            print_peak_memory(&package, line);
        }
    }
}

fn print_peak_memory(package: &Package, line: &str) {
    let status = command(package, &format!("time -f %M -o ../peak aipkg {line}")).status();
    let peak = std::fs::read_to_string(package.root.join("../peak"))
        .ok()
        .filter(|_| status.is_ok_and(|it| it.success()));
    match peak.and_then(|kibibytes| kibibytes.trim().parse::<f64>().ok()) {
        Some(peak) => println!("{:6.0} MB  {line}", peak * 1024.0 / 1e6),
        None => println!("{:>9}  {line}", "failed"),
    }
}

fn scaling() {
    type Grow = fn(&Package, usize);
    let cases: [(&str, Grow); 4] = [
        ("2,000 files", |package, times| package.add_text("shared", 2000 * times, 500)),
        ("10 MB", |package, times| package.add_text("shared", 100, 100_000 * times)),
        ("100 platforms", |package, times| {
            (0..100 * times)
                .for_each(|number| package.add_text(&format!("apm/zed-{number}/rules"), 3, 500));
        }),
        ("200 tags", |package, _| package.add_text("shared", 35, 8000)),
    ];
    println!("\nTime for ten times as much, as a multiple");
    for (name, grow) in cases {
        let [once, tenfold] = [1, 10].map(|times| {
            let package = Package::new();
            grow(&package, times);
            package.release(if name.ends_with("tags") { 200 * times } else { 1 });
            race(&package, &["aipkg pack", "aipkg check"], 3)
        });
        let growth = |index: usize| {
            once[index].zip(tenfold[index]).map_or(f64::NAN, |(once, tenfold)| tenfold / once)
        };
        println!("{name:18} pack {:4.1}x   check {:4.1}x", growth(0), growth(1));
    }
}
