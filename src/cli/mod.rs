//! The command line: one file for each subcommand.

mod analyze;
mod bench;
mod cdf;
mod data;
mod export;
mod generate;
mod info;
mod integrate;
mod merge;
mod options;
mod output;
mod pi;
mod plot;
mod quantile;
mod sobol;
mod tabulated;
mod test;
mod traffic;
mod verify;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use leapstream::program::{Launch, console};
use leapstream::{Result, Vocabulary};
use std::ffi::OsString;
use std::process::ExitCode;

/// Random numbers for simulation, with the same answer from scalar code, SIMD and GPU
#[derive(Parser)]
#[command(
    version,
    max_term_width = 100,
    after_help = "Examples:
  leapstream pi -n 1e9
  leapstream generate -n 5 --dist normal:mean=0,sd=1
  leapstream test -g randu
  leapstream integrate 'exp(-x^2)' --over x=-inf..inf
  leapstream traffic --cells 1000 --vehicles 150

Integers may be typed 1e9, 2^31-1, 1_000 or 0xff. Each command's --help has examples.
Exit status: 0 done, also when a test rejects; 1 failure or mismatch; 2 bad input."
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Generate(generate::Args),
    Sobol(sobol::Args),
    Quantile(quantile::Args),
    Cdf(cdf::Args),
    Test(test::Args),
    Pi(pi::Args),
    Integrate(integrate::Args),
    Traffic(traffic::Args),
    Analyze(analyze::Args),
    Verify(verify::Args),
    Merge(merge::Args),
    Plot(plot::Args),
    Export(export::Args),
    Bench(bench::Args),
    Info(info::Args),
    /// Print a shell's completion script
    #[command(after_help = "Examples:
  leapstream completions bash > ~/.local/share/bash-completion/completions/leapstream
  leapstream completions zsh > ~/.zfunc/_leapstream")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// So that `-n -5` is told what a count is, and not that there is no option `-5`.
fn allowing_negatives(command: clap::Command) -> clap::Command {
    command
        .mut_args(|arg| {
            if arg.get_action().takes_values() { arg.allow_negative_numbers(true) } else { arg }
        })
        .mut_subcommands(allowing_negatives)
}

/// The subcommands that take an expression or a point such as -inf, which may start with a minus.
const TAKING_EXPRESSIONS: [&str; 3] = ["integrate", "convergence", "cdf"];

/// The program's arguments, with a space before each expression that clap would read as options.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    // The longest name is `leapstream plot convergence`.
    let takes_expressions =
        arguments.iter().take(3).any(|word| TAKING_EXPRESSIONS.iter().any(|name| word == name));
    if takes_expressions {
        for word in &mut arguments {
            if let Some(text) = word.to_str().filter(|text| is_negated_expression(text)) {
                *word = format!(" {text}").into();
            }
        }
    }
    arguments
}

/// Whether a word starts with a minus, and yet is not `-`, a long option, or -h, -g, -n or -o.
fn is_negated_expression(word: &str) -> bool {
    match word.strip_prefix('-') {
        None | Some("" | "h") => false,
        Some(rest) => !rest.starts_with(['-', 'g', 'n', 'o']),
    }
}

fn run(command: Option<Command>, launch: &Launch) -> Result<()> {
    let Some(command) = command else { return console::print(Cli::command().render_help()) };
    match command {
        Command::Test(args) => args.run(launch),
        Command::Pi(args) => args.run(launch),
        Command::Integrate(args) => args.run(launch),
        Command::Traffic(args) => args.run(launch),
        // The rest are not spread over MPI ranks, so one rank does them.
        _ if !launch.leads() => Ok(()),
        Command::Generate(args) => args.run(&Launch::alone()),
        Command::Sobol(args) => args.run(&Launch::alone()),
        Command::Quantile(args) => args.run(),
        Command::Cdf(args) => args.run(),
        Command::Analyze(args) => args.run(&Launch::alone()),
        Command::Verify(args) => args.run(&Launch::alone()),
        Command::Merge(args) => args.run(),
        Command::Plot(args) => args.run(&Launch::alone()),
        Command::Export(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Info(args) => args.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "leapstream", &mut script);
            console::print(String::from_utf8_lossy(&script).trim_end())
        }
    }
}

pub fn main() -> ExitCode {
    Vocabulary::CommandLine.adopt();
    let matches = allowing_negatives(Cli::command()).get_matches_from(arguments());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    Launch::main(|launch| run(cli.command, launch))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_subcommand_has_examples_that_parse() {
        fn check(command: &clap::Command) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples: Vec<&str> = help
                .lines()
                .filter_map(|line| {
                    Some(&line[line.find("  leapstream ").or(line.find("| leapstream "))? + 2..])
                })
                .collect();
            assert!(!examples.is_empty(), "{} has no examples", command.get_name());
            for example in examples {
                let words = example
                    .split(' ')
                    .take_while(|word| !["|", ">"].contains(word))
                    .map(|word| word.trim_matches('\''));
                allowing_negatives(Cli::command())
                    .try_get_matches_from(words)
                    .unwrap_or_else(|error| panic!("{example}: {error}"));
            }
            command.get_subcommands().for_each(check);
        }
        Cli::command().debug_assert();
        check(&Cli::command());
    }
}
