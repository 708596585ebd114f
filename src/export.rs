//! Headers that give C, C++, CUDA and OpenCL code our numbers.
//!
//! [`C_HEADER`] has the generator, the keys and the evaluators. The header of a distribution holds only its table,
//! and a line that calls one of those.
//!
//! ```
//! use leapstream::{Distribution, export};
//!
//! let text = export::c_header(&Distribution::gamma(2.5, 2.0)?, "service")?;
//! assert!(text.contains("double service_next(leap_stream *stream)"));
//! # Ok::<(), leapstream::Error>(())
//! ```

use crate::error::{Result, ensure, invalid};
use crate::generator::mapping::bits_to_f64;
use crate::stream::Source;
use crate::text::{excerpt, join};
use crate::variate::discrete_table::{ClassRule, DiscreteTable};
use crate::variate::method::Method;
use crate::variate::table::PlacedTable;
use crate::variate::{Distribution, Sampler};

/// The text of `leapstream.h`, which every exported header includes.
pub const C_HEADER: &str = include_str!("../include/leapstream.h");

/// With its suffixes, such a name is within the 63 characters that C99 tells apart.
const LONGEST_NAME: usize = 56;
/// Compilers take minutes over a longer table.
const MOST_WORDS: usize = 1 << 21;
const WORDS_IN_LINE: usize = 6;
/// The values that `NAME_check` draws.
const CHECKED_VALUES: usize = 1000;
/// A product with a coefficient below this could be subnormal, which fast math flushes to zero.
const TINY: f64 = 1e-200;

/// A table, and the C expression that draws from it.
struct ExportedVariate {
    words: Vec<u64>,
    expression: String,
    has_tiny_numbers: bool,
}

/// A header that defines `NAME_next(leap_stream *)`, which gives the values of [`Sampler::tabulated`] on
/// `philox4x32`, and `NAME_check`. Several such headers can be joined into one file.
///
/// # Errors
///
/// If `name` is not a C identifier of up to 56 characters, or starts with `leap` or an underscore. Also if no table
/// covers the distribution, or its table has over 2^21 words.
pub fn c_header(distribution: &Distribution, name: &str) -> Result<String> {
    check_name(name)?;
    let sampler = Sampler::tabulated(distribution)?;
    let spec = excerpt(&distribution.to_string());
    let table = format!("{name}_table()");
    let variate = match &*sampler.method {
        Method::Table(placed) => continuous(placed, &table),
        Method::Discrete(discrete_table) => {
            Some(discrete(discrete_table, distribution.is_integer(), &table))
        }
        _ => None,
    };
    let ExportedVariate { words, expression, has_tiny_numbers } = variate.ok_or_else(|| {
        invalid!("no table can give all the variates of {spec}, so it cannot be exported")
    })?;
    ensure!(
        words.len() <= MOST_WORDS,
        "the table of {spec} has {} words, and the limit is 2^21",
        words.len()
    );

    let (kind, bits) = if distribution.is_integer() {
        ("leap_i64", "(leap_u64)")
    } else {
        ("double", "leap_bits")
    };
    let digest = digest(&sampler, distribution.is_integer())?;
    let comment: String = spec
        .chars()
        .map(
            |each| {
                if each.is_ascii_alphanumeric() || ":=,.-/ ".contains(each) { each } else { ' ' }
            },
        )
        .collect();
    let refusal = if has_tiny_numbers {
        format!(
            "#ifdef __FAST_MATH__\n#error \"{name} has values near underflow, which fast math would change\"\n#endif\n"
        )
    } else {
        String::new()
    };
    let table = table_definition(name, &words);
    // The guard holds the digest, so that two distributions under one name are an error.
    Ok(format!(
        "/* {comment} */
/* Written by leapstream export. */
#ifndef LEAP_EXPORT_{digest:016x}_{name}
#define LEAP_EXPORT_{digest:016x}_{name}
#include \"leapstream.h\"
{refusal}{table}
LEAP_FUNCTION {kind} {name}_next(leap_stream *stream) {{
    return {expression};
}}

/* 1 if this compiler and device give the known answers. It is called as leap_check is. */
LEAP_FUNCTION int {name}_check(leap_u64 zero) {{
    leap_stream stream = leap_open(zero, 0, 0, 0);
    leap_u64 digest = 0;
    for (int turn = 0; turn < {CHECKED_VALUES}; turn++) digest = leap_digest(digest, {bits}({name}_next(&stream)));
    return digest == {};
}}
#endif
",
        literal(digest)
    ))
}

fn check_name(name: &str) -> Result<()> {
    let is_identifier = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    ensure!(
        is_identifier && name.len() <= LONGEST_NAME,
        "the name '{}' must be a C identifier: a letter, and then up to 55 letters, digits or underscores",
        excerpt(name)
    );
    let is_ours = name.split('_').next().is_some_and(|start| start.eq_ignore_ascii_case("leap"));
    ensure!(!is_ours, "the name '{name}' could clash with those of leapstream.h; choose another");
    Ok(())
}

fn literal(word: u64) -> String {
    if word >> 32 == 0 { format!("{word}u") } else { format!("{word:#x}u") }
}

fn table_definition(name: &str, words: &[u64]) -> String {
    if words.is_empty() {
        return String::new();
    }
    let lines =
        words.chunks(WORDS_IN_LINE).map(|line| join(line.iter().copied().map(literal), ","));
    format!("\nLEAP_TABLE_BEGIN({name})\n{}\nLEAP_TABLE_END({name})\n", join(lines, ",\n"))
}

/// The twin of the header's `leap_digest`, over the first values of the seed 0.
fn digest(sampler: &Sampler<f64>, is_whole: bool) -> Result<u64> {
    let mut values = [0.0; CHECKED_VALUES];
    sampler.fill(&mut Source::default().open()?, &mut values);
    let bits = values.map(|value| if is_whole { value as i64 as u64 } else { value.to_bits() });
    Ok(bits.into_iter().fold(0, |digest: u64, bits| digest.rotate_left(7).wrapping_add(bits)))
}

/// Fast math assumes that no number is infinite.
fn finite_bits(bound: f64) -> u64 {
    bound.clamp(f64::MIN, f64::MAX).to_bits()
}

fn continuous(placed: &PlacedTable, table: &str) -> Option<ExportedVariate> {
    let exported = placed.table.export(bits_to_f64(0))?;
    let mut words = vec![finite_bits(exported.least), finite_bits(exported.greatest)];
    words.extend(exported.first_parts.into_iter().map(u64::from));
    words.extend(exported.parts.as_flattened());
    let is_tiny = |number: f64| number != 0.0 && number.abs() < TINY;
    let mut coefficients = exported.parts.iter().flat_map(|part| &part[1..]);
    let mut has_tiny_numbers = coefficients.any(|&bits| is_tiny(f64::from_bits(bits)));
    let mut expression = format!("leap_tabulated({table}, leap_next_f64(stream))");
    if let Some(placement) = placed.placement {
        has_tiny_numbers |= is_tiny(placement.location) || is_tiny(placement.scale);
        let numbers = [placement.location, placement.scale, placement.least]
            .map(|number| literal(finite_bits(number)));
        expression = format!("leap_placed({expression}, {})", numbers.join(", "));
    }
    Some(ExportedVariate { words, expression, has_tiny_numbers })
}

fn discrete(discrete: &DiscreteTable, is_whole: bool, table: &str) -> ExportedVariate {
    let (mut words, class) = match &discrete.rule {
        ClassRule::Range { count } => {
            let bits = if discrete.takes_u64() {
                "leap_next_u64(stream)"
            } else {
                "(leap_u64)leap_next_u32(stream) << 32"
            };
            (Vec::new(), format!("leap_mul_high({bits}, {})", literal(*count)))
        }
        ClassRule::Table { last_words, .. } => {
            let class = format!("leap_class({table}, {}, leap_next_u32(stream))", last_words.len());
            (last_words.iter().copied().map(u64::from).collect(), class)
        }
        ClassRule::Failures { powers } => (
            powers.clone(),
            format!("leap_failures({table}, {}, leap_next_u64(stream))", powers.len()),
        ),
    };
    let expression = match (discrete.values.is_empty(), is_whole) {
        (true, _) => format!("(leap_i64)({class} + {})", literal(discrete.first as u64)),
        (false, true) => format!("(leap_i64){table}[{} + {class}]", words.len()),
        (false, false) => format!("leap_double({table}[{} + {class}])", words.len()),
    };
    words.extend(
        discrete
            .values
            .iter()
            .map(|&value| if is_whole { value as i64 as u64 } else { value.to_bits() }),
    );
    ExportedVariate { words, expression, has_tiny_numbers: false }
}
