//! `leapstream plot`

use super::data::{self, InputOptions};
use super::integrate::IntegralOptions;
use super::options::{SourceOptions, integer};
use super::traffic::{RoadOptions, StudyOptions, densities};
use leapstream::analysis::Analyze;
use leapstream::battery::{Battery, DataBattery, Test, Tests};
use leapstream::job::OutputFile;
use leapstream::montecarlo::Sampling;
use leapstream::plot::Figure;
use leapstream::program::{BackendOptions, Launch};
use leapstream::traffic::Traffic;
use leapstream::{Distribution, Error, Result, Sampler};
use std::path::PathBuf;

/// The normal of RANDU's planes. Triples that have no planes of their own are seen along these.
const RANDU_NORMAL: [i64; 3] = [9, -6, 1];
const DEFAULT_POINTS: u64 = 10_000;
const DEFAULT_VALUES: u64 = 100_000;
/// More would take long and look no different.
const MOST_HISTOGRAM_VALUES: u64 = 1_000_000_000;
/// One number up to this stands for all the lags up to it. A larger one can only mean itself.
const LONGEST_LAG_RANGE: u64 = 1000;
const DEFAULT_DENSITIES: &str = "0.02..0.98:49";

/// Draw a picture as SVG or PNG
#[derive(clap::Args)]
#[command(after_help = "Examples:
  leapstream plot pairs -g lcg:a=37,c=1,m=2^10 -o lattice.png
  leapstream plot fundamental -o flow.svg")]
pub struct Args {
    #[command(subcommand)]
    kind: Kind,
    /// The picture to write, ending in .svg or .png
    #[arg(short, long, value_name = "FILE", global = true)]
    output: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// Successive pairs, which show the lattice of an LCG
    #[command(
        after_help = "Examples:\n  leapstream plot pairs -g lcg:a=57,c=1,m=2^10 -o lattice.png"
    )]
    Pairs(ValueOptions),
    /// Successive triples, seen along the planes of an LCG, or else along RANDU's
    #[command(after_help = "Examples:\n  leapstream plot triples -g randu -o planes.png")]
    Triples(ValueOptions),
    /// Box-Muller pairs, which a small multiplier turns into a spiral
    #[command(visible_alias = "boxmuller", alias = "box-muller")]
    #[command(
        after_help = "Examples:\n  leapstream plot spiral -g lcg:a=9,c=1,m=2^21 -o spiral.png"
    )]
    Spiral(ValueOptions),
    /// A histogram against its density
    #[command(
        after_help = "Examples:\n  leapstream plot histogram --dist gamma:shape=2.5,scale=2 -o gamma.png"
    )]
    Histogram {
        /// The distribution
        #[arg(long, value_name = "SPEC", value_parser = data::distribution, default_value = "uniform")]
        dist: Distribution,
        /// How many bins
        #[arg(long, value_name = "K", value_parser = integer::<usize>, default_value = "60")]
        bins: usize,
        #[command(flatten)]
        values: ValueOptions,
    },
    /// The autocorrelation at each lag
    #[command(
        after_help = "Examples:\n  leapstream plot correlogram -g lcg:a=5,c=1,m=2^20 -o lags.png"
    )]
    Correlogram {
        /// The lags, or one number for all lags up to it
        #[arg(long, value_name = "L,..", value_parser = integer::<u64>, value_delimiter = ',', default_value = "40")]
        lags: Vec<u64>,
        #[command(flatten)]
        values: ValueOptions,
        #[command(flatten)]
        backend: BackendOptions,
    },
    /// An integral's estimate and its band, as the samples grow
    #[command(
        after_help = "Examples:\n  leapstream plot convergence 'exp(exp(x))' --over x=0..1 -o convergence.png
  leapstream plot convergence 'exp(-x^2)' --over x=-inf..inf --sampling plain,sobol,adaptive -o errors.png"
    )]
    Convergence {
        #[command(flatten)]
        integral: IntegralOptions,
        /// How the points are placed. Several ways are compared by their standard errors
        #[arg(long, value_name = "METHOD,..", value_delimiter = ',', default_value = "plain", help_heading = None)]
        sampling: Vec<Sampling>,
        #[command(flatten)]
        backend: BackendOptions,
    },
    /// Traffic flow against density
    #[command(after_help = "Examples:\n  leapstream plot fundamental --slowdown 0.25 -o flow.png")]
    Fundamental {
        #[command(flatten)]
        road: RoadOptions,
        #[command(flatten)]
        study: StudyOptions,
        #[command(flatten)]
        source: SourceOptions,
        #[command(flatten)]
        backend: BackendOptions,
    },
    /// Vehicles in space and time, where jams drift backward
    #[command(alias = "space-time")]
    #[command(
        after_help = "Examples:\n  leapstream plot spacetime --cells 400 --vehicles 70 -o jams.png"
    )]
    Spacetime {
        #[command(flatten)]
        road: RoadOptions,
        /// Steps to draw
        #[arg(long, value_name = "N", value_parser = integer::<u64>, default_value = "250")]
        steps: u64,
        #[command(flatten)]
        source: SourceOptions,
    },
}

#[derive(clap::Args)]
struct ValueOptions {
    /// How many values [default: 10000 for points, else 1e5; or all the input]
    #[arg(short, value_parser = integer::<u64>)]
    n: Option<u64>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    input: InputOptions,
}

impl ValueOptions {
    /// The numbers of the input and its name, if one was given.
    fn supplied(&self, whole: bool) -> Result<Option<(Vec<f64>, String)>> {
        let Some(input) = self.input.input(whole)? else { return Ok(None) };
        let mut values = data::read_all(&input)?;
        if let Some(n) = self.n {
            values.truncate(n as usize);
        }
        Ok(Some((values, input.to_string())))
    }

    /// `draw` is also given the normal of the planes that hold the triples.
    fn points(
        &self,
        launch: &Launch,
        draw: impl Fn(&[f64], [i64; 3]) -> Result<Figure>,
    ) -> Result<Figure> {
        if let Some((values, name)) = self.supplied(false)? {
            return Ok(draw(&values, RANDU_NORMAL)?.caption(&name));
        }
        let source = self.source.source_of_f64(launch)?;
        let n = self.n.unwrap_or(DEFAULT_POINTS);
        if n > Figure::MOST_POINTS as u64 {
            return Err(Error::Invalid(format!(
                "n is {n}, but a picture of points takes at most {}",
                Figure::MOST_POINTS
            )));
        }
        let mut values = vec![0.0; n as usize];
        source.open()?.fill(&mut values);
        let spectral = Analyze::new(source.clone()).budget(0).run()?.spectral;
        // The spectral test starts at two dimensions, so the second entry is for triples.
        let normal = spectral.get(1).and_then(|spectrum| spectrum.normal[..].try_into().ok());
        Ok(draw(&values, normal.unwrap_or(RANDU_NORMAL))?.caption(&format!("{source}; {n} values")))
    }

    fn histogram(
        &self,
        distribution: &Distribution,
        bins: usize,
        launch: &Launch,
    ) -> Result<Figure> {
        if let Some((values, name)) = self.supplied(distribution.is_integer())? {
            return Ok(Figure::histogram(values, distribution, bins)?
                .caption(&format!("{name} against {distribution}")));
        }
        let source = self.source.unskipped(launch)?;
        let n = self.n.unwrap_or(DEFAULT_VALUES);
        let sampler = Sampler::<f64>::new(distribution)?;
        if n > MOST_HISTOGRAM_VALUES {
            return Err(Error::Invalid(format!(
                "n is {n}, but a histogram takes at most 1e9 values"
            )));
        }
        let skipped_draws = self.source.skip().saturating_mul(sampler.draws_each(&source).into());
        let mut stream = source.shifted(0, 0, skipped_draws)?.open()?;
        let blocks = std::iter::repeat_with(|| {
            let mut block = vec![0.0; 1024];
            sampler.fill(&mut stream, &mut block);
            block
        });
        Ok(Figure::histogram(blocks.flatten().take(n as usize), distribution, bins)?
            .caption(&format!("{distribution} from {source}")))
    }

    fn correlogram(
        &self,
        lags: &[u64],
        backend: &BackendOptions,
        launch: &Launch,
    ) -> Result<Figure> {
        let lags = match *lags {
            [last] if last <= LONGEST_LAG_RANGE => (1..=last).collect(),
            _ => lags.to_vec(),
        };
        let tests = Tests::only(&[Test::Autocorrelation]).lags(&lags);
        let runner = backend.runner(launch)?;
        if let Some(input) = self.input.input(false)? {
            let caption = input.to_string();
            let mut battery = DataBattery::new(input, tests);
            if let Some(n) = self.n {
                battery = battery.at_most(n);
            }
            return Ok(Figure::correlogram(&runner.run(&battery)?.result)?.caption(&caption));
        }
        let source = self.source.source(launch)?;
        let caption = source.to_string();
        let report = runner.run(&Battery::new(source, self.n.unwrap_or(DEFAULT_VALUES), tests))?;
        Ok(Figure::correlogram(&report.result)?.caption(&caption))
    }
}

impl Args {
    pub fn run(self, launch: &Launch) -> Result<()> {
        let path = self.output.ok_or_else(|| {
            Error::Invalid("name the picture with -o FILE.svg or -o FILE.png".into())
        })?;
        Figure::check_path(&path)?;
        // A path that cannot be written shows before any long work.
        if !path.exists() {
            OutputFile::create(&path)?;
        }
        self.kind.draw(launch)?.save(&path)
    }
}

impl Kind {
    fn draw(self, launch: &Launch) -> Result<Figure> {
        match self {
            Self::Pairs(values) => values.points(launch, |uniforms, _| Figure::pairs(uniforms)),
            Self::Triples(values) => values.points(launch, Figure::triples),
            Self::Spiral(values) => {
                values.points(launch, |uniforms, _| Figure::box_muller(uniforms))
            }
            Self::Histogram { dist, bins, values } => values.histogram(&dist, bins, launch),
            Self::Correlogram { lags, values, backend } => {
                values.correlogram(&lags, &backend, launch)
            }
            Self::Convergence { integral, sampling, backend } => {
                convergence(&integral, &sampling, &backend, launch)
            }
            Self::Fundamental { road, study, source, backend } => {
                fundamental_diagram(&road, &study, &source, &backend, launch)
            }
            Self::Spacetime { road, steps, source } => {
                let warmup = road.warmup;
                let road = road.road()?;
                let job = Traffic::new(source.source(launch)?, road).warmup(warmup).steps(steps);
                Ok(Figure::space_time(road, &job.history()?)?.caption(&road.to_string()))
            }
        }
    }
}

fn convergence(
    options: &IntegralOptions,
    samplings: &[Sampling],
    backend: &BackendOptions,
    launch: &Launch,
) -> Result<Figure> {
    if options.expressions.len() > 1 {
        return Err(Error::Invalid("a convergence picture shows one expression".into()));
    }
    let runner = backend.runner(launch)?;
    let mut paths = Vec::new();
    for (sampling, job) in samplings.iter().zip(options.integrals(samplings, launch)?) {
        paths.push((sampling.to_string(), job.convergence(&runner)?));
    }
    let figure = match &paths[..] {
        [(_, only)] => Figure::convergence(only)?,
        several => Figure::standard_errors(several)?,
    };
    Ok(figure.caption(options.expressions[0].trim()))
}

fn fundamental_diagram(
    options: &RoadOptions,
    study: &StudyOptions,
    source: &SourceOptions,
    backend: &BackendOptions,
    launch: &Launch,
) -> Result<Figure> {
    if options.vehicles.is_some() {
        return Err(Error::Invalid(
            "a fundamental diagram sweeps the density; give --sweep in place of --vehicles or --density".into(),
        ));
    }
    let road = options.road()?;
    let job = Traffic::new(source.source(launch)?, road)
        .warmup(options.warmup)
        .sweep(&densities(DEFAULT_DENSITIES)?.0);
    let outcome = backend.runner(launch)?.run(&study.apply(job))?.result;
    let caption = format!(
        "{} cells, vmax {}, slowdown {}; {} replications",
        road.cells(),
        road.vmax(),
        road.slowdown(),
        outcome.n
    );
    Ok(Figure::fundamental_diagram(&outcome.sweep)?.caption(&caption))
}
