//! The C header of a distribution. It holds only a table, and lines that call an evaluator of `leapstream.h`.
//!
//! It also compiles with the `leapstream.h` of an earlier release, and then lacks the functions that take a table.

use super::c_variate::{CVariate, TablePlace, literal, value_bits};
use crate::error::{Result, ensure};
use crate::internals::{excerpt, join};
use crate::{Distribution, Source};

/// With their suffixes, two such names still differ within the 63 characters that C99 tells apart.
const LONGEST_NAME: usize = 56;
const WORDS_IN_LINE: usize = 6;
/// The values that `NAME_check` draws.
const CHECKED_VALUES: usize = 1000;

/// A header that defines `NAME_next(leap_stream *)`, which gives the values of
/// [`Sampler::tabulated`](crate::Sampler::tabulated) on `philox4x32`, and `NAME_check`. Several such headers can be
/// joined into one file.
///
/// `NAME_next_from` and `NAME_check_from` take the table as their first argument. It is the `NAME_words` words at
/// `NAME_table()`, or those of [`c_table`].
///
/// # Errors
///
/// If `name` is not a C identifier of up to 56 characters, or starts with `leap` or an underscore. Also if no table
/// covers the distribution, or its table has over 2^21 words.
pub fn c_header(distribution: &Distribution, name: &str) -> Result<String> {
    check_name(name)?;
    let variate = CVariate::new(distribution)?;
    let header = Header { name, digest: digest(&variate)?, variate };
    let Header { digest, variate, .. } = &header;
    let is_plain = |each: char| each.is_ascii_alphanumeric() || ":=,.-/ ".contains(each);
    let comment = excerpt(&distribution.to_string()).replace(|each| !is_plain(each), " ");
    let lines = variate.words.chunks(WORDS_IN_LINE);
    let table = join(lines.map(|line| join(line.iter().copied().map(literal), ",")), ",\n");
    // The guard holds the digest, so that two distributions under one name are an error.
    Ok(format!(
        "/* {comment} */
/* Written by leapstream export. */
#ifndef LEAP_EXPORT_{digest:016x}_{name}
#define LEAP_EXPORT_{digest:016x}_{name}
#include \"leapstream.h\"
{refusal}
enum {{ {name}_words = {words} }};
LEAP_TABLE_BEGIN({name})
{table}
LEAP_TABLE_END({name})

/* The next variate, and a check that gives 1 for the known answers. The check is called as leap_check is. */
{own}
/* The same from a copy of the table, such as one in global memory. */
#ifdef LEAP_GLOBAL
{passed}#endif
#endif
",
        refusal = header.refusal_of_fast_math(),
        words = variate.words.len(),
        own = header.functions(TablePlace::Own(name)),
        passed = header.functions(TablePlace::Passed),
    ))
}

/// The words of the table in a distribution's [header](c_header), for a host that passes them to a kernel.
///
/// ```
/// use leapstream::{Distribution, export};
///
/// let service = Distribution::gamma(2.5, 2.0)?;
/// let words = export::c_table(&service)?;
/// assert!(export::c_header(&service, "service")?.contains(&format!("service_words = {}", words.len())));
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// If no table covers the distribution, or its table has over 2^21 words.
pub fn c_table(distribution: &Distribution) -> Result<Vec<u64>> {
    Ok(CVariate::new(distribution)?.words)
}

struct Header<'a> {
    name: &'a str,
    variate: CVariate,
    digest: u64,
}

impl Header<'_> {
    /// Fast math sets the processor to flush subnormal numbers.
    fn refusal_of_fast_math(&self) -> String {
        if !self.variate.has_tiny_numbers {
            return String::new();
        }
        format!(
            "#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
#error \"{name} has values near underflow, which fast math would change\"
#elif defined(LEAP_REFUSE_FAST_MATH)
LEAP_REFUSE_FAST_MATH /* {name} has values near underflow, which fast math would change */
#endif
",
            name = self.name
        )
    }

    fn functions(&self, place: TablePlace) -> String {
        let Self { name, variate, digest } = self;
        let (suffix, parameter, argument) = match place {
            TablePlace::Own(_) => ("", "", ""),
            TablePlace::Passed => ("_from", "LEAP_GLOBAL leap_u64 *table, ", "table, "),
        };
        let (kind, bits) =
            if variate.is_whole { ("leap_i64", "(leap_u64)") } else { ("double", "leap_bits") };
        let expression = variate.expression(place);
        let mut first_lines = String::new();
        if matches!(place, TablePlace::Passed) {
            // A range of integers reads no table.
            first_lines += "    (void)table;\n";
        }
        if variate.has_tiny_numbers {
            first_lines += "    /* NaN if other code, linked with fast math, has set the processor to flush. */
    if (leap_bits(leap_add(leap_double(1), 0)) == 0) return leap_double(0x7ff8000000000000u);\n";
        }
        format!(
            "LEAP_FUNCTION {kind} {name}_next{suffix}({parameter}leap_stream *stream) {{
{first_lines}    return {expression};
}}

LEAP_FUNCTION int {name}_check{suffix}({parameter}leap_u64 zero) {{
    leap_stream stream = leap_open(zero, 0, 0, 0);
    leap_u64 digest = 0;
    for (int turn = 0; turn < {CHECKED_VALUES}; turn++) {{
        digest = leap_digest(digest, {bits}({name}_next{suffix}({argument}&stream)));
    }}
    return digest == {};
}}
",
            literal(*digest)
        )
    }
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

/// The twin of the header's `leap_digest`, over the first values of the seed 0.
fn digest(variate: &CVariate) -> Result<u64> {
    let mut values = [0.0; CHECKED_VALUES];
    variate.sampler.fill(&mut Source::default().open()?, &mut values);
    let bits = values.map(|value| value_bits(value, variate.is_whole));
    Ok(bits.into_iter().fold(0, |digest: u64, bits| digest.rotate_left(7).wrapping_add(bits)))
}
