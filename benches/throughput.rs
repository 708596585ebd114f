//! Every case under Criterion: `cargo bench --bench throughput [FILTER]`.

mod cases;

use criterion::{Criterion, Throughput};
use std::time::Duration;

fn main() {
    let brief = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    let mut criterion = brief.configure_from_args();
    for (name, set_up) in cases::all() {
        let (group, case) = name.split_once('/').unwrap();
        let mut work = set_up();
        let values = Throughput::Elements(work());
        criterion
            .benchmark_group(group)
            .throughput(values)
            .bench_function(case, |bencher| bencher.iter(&mut work));
    }
    criterion.final_summary();
}
