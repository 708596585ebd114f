//! The program, run as a user runs it.

use serde_json::Value;
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_leapstream");

fn start(folder: &Path, arguments: &str) -> Child {
    let mut command = Command::new(PROGRAM);
    command.args(arguments.split_whitespace()).current_dir(folder);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit status, standard output and standard error.
pub fn texts(output: Output) -> (Option<i32>, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

fn run_in(folder: &Path, arguments: &str) -> (Option<i32>, String, String) {
    texts(start(folder, arguments).wait_with_output().unwrap())
}

#[track_caller]
fn printed(folder: &Path, arguments: &str) -> String {
    let (status, out, errors) = run_in(folder, arguments);
    assert_eq!(status, Some(0), "{arguments}: {errors}");
    out
}

pub fn report(arguments: &str) -> Value {
    printed(Path::new("."), &format!("{arguments} --json")).parse().unwrap()
}

#[test]
fn golden_commands_give_their_reports() {
    for (command, stored) in crate::stored::golden() {
        let got = report(command);
        let want: Value = stored.parse().unwrap();
        assert!(got["job"] == want["job"] && got["result"] == want["result"], "{command}");
    }
}

#[test]
fn c_in_a_file_named_wgsl_gets_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let errors = |arguments| run_in(folder.path(), arguments).2;
    assert!(errors("export -o a.wgsl").contains("add --lang wgsl"));
    assert_eq!(errors("export --lang wgsl -o a.wgsl") + &errors("export -o a.h"), "");
}

#[test]
fn a_label_that_looks_like_a_number_gets_a_warning() {
    let errors = |label| run_in(Path::new("."), &format!("generate -n 1 --key={label}")).2;
    assert!(errors("-5").contains("give --key 18446744073709551611"));
    assert!(errors("0.5").contains("taken as a name"));
    assert_eq!(errors("5") + &errors("inf") + &errors("a-5"), "");
}

#[test]
#[cfg(target_os = "linux")]
fn the_strong_battery_says_when_memory_runs_out() {
    let with_mebibytes = |cap: u32| {
        let test = "test --battery strong -n 2^22 --threads 1 --backend simd";
        let script = format!("ulimit -v {}; exec {PROGRAM} {test}", cap << 10);
        texts(Command::new("sh").args(["-c", &script]).output().unwrap())
    };
    // How much the program needs to start depends on its build.
    let short_of_memory =
        (40..400).step_by(20).map(with_mebibytes).take_while(|run| run.0 != Some(0));
    let (status, _, errors) = short_of_memory.last().unwrap();
    assert!(
        status.is_some() && errors.contains("cannot hold the strong battery's words"),
        "{errors}"
    );
}

#[test]
fn usage_and_listings_are_printed() {
    for (arguments, words) in [
        ("", "Examples:"),
        ("completions bash", "--checkpoint"),
        ("generate -g lcg:a=5,c=3,m=16 --seed 7 --as raw -n 3", "6\n1\n8\n"),
        ("test -g randu", "verdict: FAIL"),
        ("traffic --steps 10 --sweep 0.1,0.5", "density,vehicles,flow"),
        ("bench -g pcg32 --backend simd --seconds 0.01", "pcg32"),
        ("verify -g payne --backend simd", "match the reference"),
        ("info", "real work"),
    ] {
        assert!(printed(Path::new("."), arguments).contains(words), "{arguments}");
    }
}

#[test]
fn bad_input_exits_with_2_and_says_what_is_wrong() {
    for (arguments, words) in [
        ("pi -n -5", "-5"),
        ("pi -n 1.5", "1.5"),
        ("pi -n 1e18", "2^53"),
        ("pi --threads 0", "threads is 0"),
        ("pi -g ranlux", "philox4x32"),
        ("pi --shard 3/3", "3/3"),
        ("pi --shard 0/3 --seed random", "give a number"),
        (&format!("pi -n {}1", "2^127+".repeat(3000)), "whole number"),
        ("integrate -h*y --over h=0..1", "'y'"),
        ("integrate x --over x=0..1 --stratify 12", "12 strata"),
        ("traffic --versus vmax=3,vmax=4", "twice"),
        ("traffic --density 1.5", "at most 1"),
        ("traffic --density 0.1 --vehicles 5", "cannot be used with"),
        ("traffic --density 0.1 --sweep 0.1,0.5", "cannot be used with"),
        ("traffic --versus density=0.1,vehicles=5", "not both"),
        ("plot fundamental --density 0.1 -o flow.svg", "sweeps the density"),
        ("generate -g payne --seed 0", "freeze"),
        ("generate -g midsquare:digits=4 --streams 2", "jump-ahead"),
        ("generate --streams 1e12", "at most"),
        ("generate --dist normal --as raw", "variates are"),
        ("test serial --bins 4096 --dim 3", "2^24"),
        ("test --input absent.csv", "absent.csv"),
        ("integrate x+y --over x=0..1", "column 3"),
        ("verify Cargo.toml", "not JSON"),
        ("plot pairs -o picture.jpg", ".png"),
    ] {
        let (status, out, errors) = run_in(Path::new("."), arguments);
        assert!(
            status == Some(2) && out.is_empty() && errors.contains(words),
            "{arguments}: {status:?} {errors}"
        );
    }
}

#[test]
fn a_density_stands_for_the_nearest_number_of_vehicles() {
    let study = |road: &str| report(&format!("traffic --cells 200 --warmup 5 --steps 20 {road}"));
    for (by_density, by_count) in [
        ("--density 0.153", "--vehicles 31"),
        ("--density 1e-9", "--vehicles 1"),
        ("--versus density=0.1,cells=50", "--versus cells=50,vehicles=5"),
    ] {
        let got = study(by_density);
        let want = study(by_count);
        assert_eq!(got["job"], want["job"], "{by_density}");
        assert_eq!(got["result"], want["result"], "{by_density}");
    }
}

#[test]
fn a_missing_adapter_is_a_failure_that_cpu_jobs_never_meet() {
    let without_adapter = |backend| {
        let arguments = ["pi", "-n", "1000", "--backend", backend];
        texts(
            Command::new(PROGRAM)
                .args(arguments)
                .env("WGPU_ADAPTER_NAME", "no such")
                .output()
                .unwrap(),
        )
    };
    assert_eq!([without_adapter("gpu").0, without_adapter("auto").0], [Some(1), Some(0)]);
}

#[cfg(feature = "gpu")]
#[test]
fn a_device_is_chosen_by_its_number() {
    let Some(_) = crate::common::gpu() else { return };
    let pi = |options: &str| run_in(std::path::Path::new("."), &format!("pi -n 1000 {options}"));
    assert_eq!(pi("--backend gpu --device 0").1, pi("--backend simd").1);
    for (options, words) in
        [("--backend gpu --device 99", "no device 99"), ("--backend simd --device 0", "goes with")]
    {
        let (status, _, error) = pi(options);
        assert!(status == Some(2) && error.contains(words), "{error}");
    }
}

#[test]
fn a_random_seed_is_reported_and_repeats() {
    let first = report("pi -n 1e5 --seed random");
    assert_eq!(
        report(&format!("pi -n 1e5 --seed {}", first["job"]["seed"].as_str().unwrap()))["result"],
        first["result"]
    );
    assert_ne!(report("pi -n 1e5 --seed random")["job"], first["job"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for arguments in ["generate --format binary", "generate -n 1e12"] {
        let mut child = start(Path::new("."), arguments);
        child.stdout.take().unwrap().read_exact(&mut [0; 1000]).unwrap();
        let (status, _, errors) = texts(child.wait_with_output().unwrap());
        assert_eq!((status, &*errors), (Some(0), ""));
    }
}

#[test]
fn a_failed_run_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.svg");
    std::fs::write(&path, "precious").unwrap();
    for arguments in [
        "generate --dist pareto:shape=0.1 --as f32",
        "generate --dist normal --backend gpu",
        "plot convergence log(-x) --over x=0..1",
    ] {
        assert_ne!(run_in(folder.path(), &format!("{arguments} -o old.svg")).0, Some(0));
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "precious");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn parts_merge_and_a_tampered_report_exits_with_1() {
    let folder = tempfile::tempdir().unwrap();
    let job = "traffic --steps 20 --warmup 5";
    for index in 0..3 {
        std::fs::write(
            folder.path().join(format!("{index}.json")),
            printed(folder.path(), &format!("{job} --shard {index}/3 --json")),
        )
        .unwrap();
    }
    let merged = printed(folder.path(), "merge 2.json 0.json 1.json --json");
    assert_eq!(merged.parse::<Value>().unwrap()["result"], report(job)["result"]);
    for (text, status) in
        [(merged.clone(), 0), (merged.replace("\"steps\": 20", "\"steps\": 21"), 1)]
    {
        let mut child = start(folder.path(), "verify -");
        child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(status));
    }
}

#[test]
fn every_plot_is_drawn_and_users_text_is_escaped() {
    let folder = tempfile::tempdir().unwrap();
    for (kind, words) in [
        ("pairs -g lcg:a=37,c=1,m=2^10", "Successive pairs"),
        ("triples -g randu", "planes"),
        ("spiral -g lcg:a=9,c=1,m=2^21", "Box-Muller"),
        ("histogram --dist poisson:mean=4", "poisson"),
        ("correlogram", "lag"),
        ("convergence (x<0.5)*(x>0.1) --over x=0..1", "(x&lt;0.5)*(x&gt;0.1)"),
        ("fundamental --cells 100 --steps 20 --warmup 20", "density"),
        ("spacetime --cells 100 --steps 20", "time (steps)"),
    ] {
        let drawn = |name: &str| {
            printed(folder.path(), &format!("plot {kind} -o {name}"));
            std::fs::read(folder.path().join(name)).unwrap()
        };
        assert!(String::from_utf8(drawn("p.svg")).unwrap().contains(words), "{kind}");
        assert!(drawn("p.png").starts_with(b"\x89PNG"));
    }
}

/// Waits until the file has other contents than `old`, and returns them.
fn next_contents(path: &Path, old: &[u8]) -> Vec<u8> {
    let started = Instant::now();
    loop {
        match std::fs::read(path) {
            Ok(new) if new != old => return new,
            _ => assert!(started.elapsed() < Duration::from_secs(120), "no checkpoint came"),
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[cfg(unix)]
fn send_soon(signal: &str, child: &Child) {
    let kill = format!("sleep 0.3; kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// The exit status of a program that should end by itself. One that does not is killed.
#[cfg(unix)]
fn status_within_a_minute(child: &mut Child) -> Option<i32> {
    let started = Instant::now();
    while child.try_wait().unwrap().is_none() && started.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(10));
    }
    child.kill().and_then(|()| child.wait()).unwrap().code()
}

#[test]
#[cfg(target_os = "linux")]
fn ignored_signals_stay_ignored_and_others_stop_even_a_long_replication() {
    let folder = tempfile::tempdir().unwrap();
    let endless = "test -n 1e13 --replications 2 --checkpoint state --threads 1";
    let script = format!("trap '' HUP INT; exec {PROGRAM} {endless}");
    let mut child = Command::new("sh")
        .args(["-c", &script])
        .current_dir(&folder)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    next_contents(&folder.path().join("state"), b"");
    for signal in ["HUP", "INT", "HUP", "0"] {
        send_soon(signal, &child);
    }
    assert_eq!(child.try_wait().unwrap(), None);
    send_soon("TERM", &child);
    assert_eq!(status_within_a_minute(&mut child), Some(1));
}

#[test]
#[cfg(unix)]
fn a_killed_or_interrupted_run_resumes_to_the_same_result() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state");
    let job = "traffic --cells 1e5 --steps 4000 --replications 8";
    let slowly = format!("{job} --checkpoint state --backend scalar --threads 1");

    let mut child = start(folder.path(), &slowly);
    let fresh = next_contents(&path, b"");
    // Not SIGINT, which a script that runs the tests in the background has told the program to ignore.
    send_soon("TERM", &child);
    let (status, _, errors) = texts(child.wait_with_output().unwrap());
    assert!(status == Some(1) && errors.contains("resumes"), "{status:?} {errors}");
    let interrupted = next_contents(&path, &fresh);

    child = start(folder.path(), &slowly);
    next_contents(&path, &interrupted);
    child.kill().and_then(|()| child.wait()).unwrap();
    let resumed: Value =
        printed(folder.path(), &format!("{job} --checkpoint state --json")).parse().unwrap();
    assert_eq!(resumed["result"], report(job)["result"]);
}

#[test]
fn two_common_slips_get_the_right_hint() {
    let said = |arguments| run_in(Path::new("."), arguments).2;
    assert!(said("generate --dist normal(50,8)").contains("write normal:mean=50,sd=8"));
    assert!(said("test data.csv").contains("write --input data.csv"));
}

#[test]
fn states_are_taken_as_numpy_and_r_print_them() {
    let first =
        |options: &str| run_in(std::path::Path::new("."), &format!("generate -n 1 {options}")).1;
    // NumPy 2.4: default_rng(3).bit_generator.state.
    let numpy = "323726261719206589602543583274561722519,222003063171874261427395693950637096479";
    assert_eq!(first(&format!("-g pcg64 --state {numpy}")), first("-g pcg64 --seed 3"));
    // R 4.2: .Random.seed after set.seed(42, "L'Ecuyer-CMRG").
    let r = "10407,-2133391687,507561766,1260545903,1362917092,-1772566379,-1344458670";
    assert_eq!(first(&format!("-g mrg32k3a --state {r}")), "0.17384558454153168\n");
}
