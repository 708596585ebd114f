//! Other programs' numbers, as people save them.

use crate::common::*;
use leapstream::Result;
use leapstream::battery::*;
use leapstream::generate::{Format, Generate, ValueType};
use leapstream::job::Runner;
use proptest::prelude::*;
use std::io::{Read, Write};

fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input::reader(std::io::Cursor::new(bytes.into()))
}

fn findings(input: Input) -> Result<Findings> {
    Runner::new().run(&DataBattery::new(input, Tests::all().lags(&[1]))).map(|report| report.result)
}

/// The numbers of an input, and its notes as one text.
#[track_caller]
fn read(input: Input) -> (Vec<f64>, String) {
    let (values, notes) = input.read_all().unwrap();
    (values, notes.join("\n"))
}

/// An npy file with this many elements of this type.
fn npy(kind: &str, len: usize, elements: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({len},), }}\n");
    let mut bytes =
        [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    bytes.extend(elements);
    bytes
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn files_as_people_save_them_read_like_a_clean_one() {
    const CLEAN: &str = "0.86\n0.11\n0.25\n0.03\n0.5\n0.7\n";
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        "\u{feff}u\r\n"
            .encode_utf16()
            .chain(CLEAN.encode_utf16())
            .flat_map(order)
            .collect::<Vec<_>>()
    };
    let want = findings(input(CLEAN)).unwrap();
    let files = [
        input(format!("\u{feff}{CLEAN}")),
        input(utf16(u16::to_le_bytes)),
        input(utf16(u16::to_be_bytes)),
        input(CLEAN.replace('\n', "\r\n")),
        input(CLEAN.replace('\n', "\r")),
        input(CLEAN.replace('\n', "\n\n")),
        input(CLEAN.replace('.', ",")),
        input(CLEAN.trim_end()),
        input(format!("Run 7 of 2024\n\nvalue\n{CLEAN}")),
        input("a,b\n\"0.86\",\"0.11\"\n,\n0.25, 0.03\n5e-1,7.0E-01\n"),
        input("a;b;c\n0,86;0,11;0,25\n0,03;0,5;0,7\n"),
        input("0.86\t0.11\t0.25\n  0.03\t.5\t+0.7\n"),
        input(",0\n0,0.86\n1,0.11\n2,0.25\n3,0.03\n4,0.5\n5,0.7\n").column("2"),
        input(
            CLEAN.lines().fold("name,u\n".to_owned(), |text, u| format!("{text}\"a, b\nc\",{u}\n")),
        )
        .column("u"),
        input("0.86 0.11  0.25 0.03 0.5\n0.7"),
        input(",u\n0,0.86\n1,0.11\n2,0.25\n3,0.03\n4,0.5\n5,0.7\n").column("u"),
        input("\"a, b\",0.86\nc,0.11\nd,0.25\ne,0.03\nf,0.5\ng,0.7\n").column("2"),
    ];
    for (index, saved) in files.into_iter().enumerate() {
        assert_eq!(
            findings(saved).unwrap_or_else(|error| panic!("{index}: {error}")),
            want,
            "{index}"
        );
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_by_its_line() {
    for (text, line, cause) in [
        ("0.1\n0.2\n1.5\n0.3\n", "line 3", "outside 0 to 1"),
        ("0.1\n0.2\n-0.5\n0.3\n", "line 3", "outside 0 to 1"),
        ("u\n0.1\nabc\n0.3\n", "line 3", "not a number"),
        ("a,b\nabout 0.1,0.2\n0.3,0.4\n0.5,0.6\n", "line 2", "not a number"),
        ("NaN\n0.1\n0.2\n0.3\n", "line 1", "not a number"),
        ("i,u\n0,0.1\n1,0.2\n2,0.3\n3,0.4\n", "line 2", "Input::column"),
        ("0.1,0.2,0.3\n0.4,,0.5\n", "line 2", "missing"),
        ("0.1;0.2\n0,3;0.4\n0.5;0.6\n", "line 2", "mixes"),
    ] {
        assert_refused(findings(input(text)), line);
        assert_refused(findings(input(text)), cause);
    }
    assert_refused(findings(input("")), "no numbers");
    assert_refused(findings(input("a,b\n0.1,0.2\n").column("c")), "no column 'c'");
    assert_refused(findings(input([1, 0, 0, 0, 2, 0, 0, 7, 3])), "Input::format");
    assert_refused(findings(input([7; 41]).format(InputFormat::U32)), "byte");
}

#[test]
fn headings_and_a_row_of_totals_are_pointed_out() {
    let (values, notes) =
        input("Speeds\ncar,kmh\na,50\nb,60\nTotal,110\n").column("kmh").read_all().unwrap();
    assert_eq!((values.len(), notes.len()), (3, 3));
    assert!(notes[0].contains("'Speeds'") && notes[2].contains("line 5"), "{notes:?}");
}

#[test]
fn a_failure_that_rounding_explains_says_so() {
    let mut stream = source("pcg32").open().unwrap();
    for (places, warns) in [(4, true), (9, false)] {
        let text: String =
            (0..200_000).map(|_| format!("{:.places$}\n", stream.next_f64())).collect();
        let report = Runner::new().run(&DataBattery::new(input(text), Tests::all())).unwrap();
        assert_eq!(report.run.warnings.concat().contains("decimal place"), warns);
    }
}

#[test]
fn a_column_of_an_npy_file_is_found_in_either_order() {
    for (order, want) in [("False", [2.0, 4.0, 6.0]), ("True", [4.0, 5.0, 6.0])] {
        let header = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': (3, 2), }}\n");
        let mut bytes =
            [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
        bytes.extend((1..=6).flat_map(|value| f64::from(value).to_le_bytes()));
        assert_eq!(input(bytes).column("2").read_all().unwrap().0, want);
    }
}

fn written(values: ValueType, format: Format) -> Vec<u8> {
    generated(
        &Generate::new(source("xoshiro256pp"), 100_003).values(values),
        &Runner::new(),
        format,
    )
}

#[test]
fn every_format_that_we_write_tests_like_its_generator() {
    let tests = Tests::only(&[Test::Uniform, Test::Serial, Test::RunsUp]).bins(4);
    let want = run(&Battery::new(source("xoshiro256pp"), 100_003, tests.clone()));
    for (values, format, read_as) in [
        (ValueType::F64, Format::Text, InputFormat::Detect),
        (ValueType::F64, Format::Npy, InputFormat::Detect),
        (ValueType::F32, Format::Npy, InputFormat::Detect),
        (ValueType::U32, Format::Npy, InputFormat::Detect),
        (ValueType::U32, Format::Text, InputFormat::U32),
        (ValueType::U64, Format::Text, InputFormat::U64),
        (ValueType::U32, Format::Binary, InputFormat::U32),
        (ValueType::U64, Format::Binary, InputFormat::U64),
        (ValueType::F32, Format::Binary, InputFormat::F32),
        (ValueType::F64, Format::Binary, InputFormat::F64),
    ] {
        for runner in gpu_runners().into_iter().chain([reference(), Runner::new()]) {
            let job =
                DataBattery::new(input(written(values, format)).format(read_as), tests.clone());
            assert_eq!(runner.run(&job).unwrap().result, want, "{values:?} {format:?} {runner:?}");
        }
    }
}

#[test]
fn a_cut_npy_file_is_refused_and_an_endless_pipe_is_stopped() {
    let bytes = written(ValueType::F64, Format::Npy);
    for len in [7, 40, 128 + 80, bytes.len() - 3] {
        assert!(findings(input(&bytes[..len])).is_err(), "{len}");
    }
    let endless = Input::reader(std::io::repeat(7)).format(InputFormat::U32);
    assert_eq!(run(&DataBattery::new(endless, Tests::all()).at_most(10_000)).n, 10_000);
}

#[test]
fn an_index_beside_the_values_is_refused() {
    for text in [
        ",speed\n0,51.5\n2,48.2\n4,55.1\n5,49.9\n",
        ",0\n3,51.5\n1,48.2\n",
        "\"\",\"speed\"\n\"4\",51.5\n\"9\",48.2\n",
        "\"speed\"\n\"4\" 51.5\n\"9\" 48.2\n",
    ] {
        assert_refused(input(text).read_all(), "line 1: column 1 has no name");
    }
}

#[test]
fn what_may_be_misread_gets_a_note() {
    let table = |row: fn(u32) -> String| (0..20).map(row).collect::<String>();
    for (text, note) in [
        ("hour,speed\n7,51.5\n7,48.2\n8,55.1\n".to_owned(), "names hour, speed"),
        ("7,51.5\n7,48.2\n8,55.1\n".to_owned(), "whole numbers"),
        (table(|row| format!("{} {}\n", 2 * row + 1, row % 7)), "rises like an index"),
        (table(|row| format!("{} {}\n", row % 5, 50 + row % 7)), "do not overlap"),
        ("0\n12\n15\n11\n".to_owned(), "line 1: took '0' as a value"),
        ("0,1,2\n12,15,9\n11,7,30\n".to_owned(), "line 1: took '0 1 2' as values"),
        ("metres\n120.5\n\"\"\n99.5\n".to_owned(), "line 3: passed over an empty cell"),
        ("metres\n\"\"\n120.5\n99.5\n\"\"".to_owned(), "line 2: passed over an empty cell (2 in"),
        ("0.1,0.2\n0.3,\n0.5,0.6\n0.7,0.8\n".to_owned(), "line 2: passed over an empty cell"),
        ("987\n1.024\n1.311\n".to_owned(), "line 2: took the mark in '1.024' for decimals"),
        ("1,191.6\n1,345.5\n".to_owned(), "if the comma marks thousands"),
    ] {
        let (_, notes) = read(input(text.clone()));
        assert!(notes.contains(note), "{text}: {notes}");
    }
    assert_refused(input("0.1 0.2\n\"\" 0.4\n0.5 0.6\n").read_all(), "line 2: a value is missing");
    assert_eq!(read(input("0\n2\n0\n1\n")), (vec![0.0, 2.0, 0.0, 1.0], String::new()));
}

#[test]
fn a_matrix_of_like_numbers_is_read_row_by_row_without_a_note() {
    let mut stream = source("pcg32").open().unwrap();
    let uniforms: Vec<f64> = (0..300).map(|_| stream.next_f64()).collect();
    let hundreds = uniforms.iter().map(|u| (100.0 + 900.0 * u).floor()).collect();
    for values in [uniforms, hundreds] {
        for delimiter in [" ", ",", "\t"] {
            let row =
                |row: &[f64]| format!("{}{delimiter}{}{delimiter}{}\n", row[0], row[1], row[2]);
            let text: String = values.chunks(3).map(row).collect();
            assert_eq!(read(input(text)), (values.clone(), String::new()));
        }
    }
}

#[test]
fn r_fortran_and_thousands_marks_are_understood() {
    for (index, saved) in [
        input("\"a\" \"b\"\n\"1\" 7 1091.5\n\"2\" 8 567\n\"3\" 9 2000\n").column("b"),
        input("a\tb\nMazda RX4\t1091.5\t7\nFiat\t567\t8\nVolvo\t2000\t9\n").column("a"),
        input("  0.109150D+04\n  5.67d2\n  2.0D+03\n"),
        input("route,metres\nA,\"1,091.5\"\nB,567\nC,\"2,000\"\n").column("metres"),
        input("route;metres\nA;1.091,5\nB;567\nC;2.000\n").column("metres"),
        input("metres\n1,091.5\n567\n2,000\n"),
        input("1 091,5\n567\n2 000\n"),
        input("1\u{202f}091.5\n567\n2'000\n"),
        input("1.091,5\n567\n2.000\n").decimal(Decimal::Comma),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(read(saved).0, [1091.5, 567.0, 2000.0], "{index}");
    }
    let open = "\"1,091\"\n567\n";
    assert_refused(input(open).read_all(), "line 1: the comma in '1,091' could mark");
    assert_eq!(read(input(open).decimal(Decimal::Point)).0, [1091.0, 567.0]);
    assert_eq!(read(input(open).decimal(Decimal::Comma)).0, [1.091, 567.0]);
    assert_refused(input("1.091,5\n567,5\n").read_all(), "Input::decimal");
    assert_refused(input("\"1,091.5\"\n\"12,34.5\"\n").read_all(), "line 2");
    assert_refused(input("speed\n1,5\n2,5\n").column("speed").read_all(), "more fields");
}

#[test]
fn words_test_alike_however_they_are_stored() {
    let binary = written(ValueType::U32, Format::Binary)[..4000].to_vec();
    let words = || binary.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes));
    let text: String = words().map(|word| format!("{word:10}\n")).collect();
    let wide = |kind| npy(kind, 1000, words().flat_map(|word| u64::from(word).to_le_bytes()));
    let dieharder =
        |count| format!("#====\n# seed = 1\ntype: d\ncount: {count}\nnumbit: 32\n{text}");

    let want = findings(input(binary.clone()).format(InputFormat::U32)).unwrap();
    let utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let headed = format!("word\n{text}").into();
    for bytes in [headed, utf16, wide("<u8"), wide("<i8"), gzipped(&binary), dieharder(1000).into()]
    {
        assert_eq!(findings(input(bytes).format(InputFormat::U32)).unwrap(), want);
    }
    assert_eq!(findings(input(dieharder(1000))).unwrap(), want);
    assert!(read(input(dieharder(1200))).1.contains("its header says 1200"));

    for narrow in [input(wide("<u8")), input(text.clone()).format(InputFormat::U64)] {
        let report = Runner::new().run(&DataBattery::new(narrow, Tests::all())).unwrap();
        assert!(report.run.warnings.concat().contains("every word is below 2^32"));
    }
    for text in ["7\n4294967296\n", "7\n-1\n", "7\n0.5\n"] {
        let words = input(format!("{}{text}", "5\n".repeat(8))).format(InputFormat::U32);
        assert_refused(words.read_all(), "is not a word of 32 bits");
    }
}

#[test]
fn binary_that_happens_to_be_printable_stays_binary() {
    let bytes = 0.3f64.to_le_bytes().repeat(9);
    assert_eq!(read(input(bytes).format(InputFormat::F64)).0, [0.3; 9]);
    let like_gzip = [0x1f, 0x8b, 8, 0xff].repeat(9);
    assert_eq!(read(input(like_gzip).format(InputFormat::U32)).0, [f64::from(0xff08_8b1f_u32); 9]);
}

#[test]
fn npy_of_small_types_is_read() {
    for (kind, bytes, want) in [
        ("|b1", &[1, 0][..], [1.0, 0.0]),
        ("|u1", &[6, 255], [6.0, 255.0]),
        ("|i1", &[6, 255], [6.0, -1.0]),
        ("<u2", &[1, 2, 255, 255], [513.0, 65535.0]),
        (">i2", &[1, 2, 255, 254], [258.0, -2.0]),
        // By IEEE 754, 0xc100 is -2.5 and 0x0001 is the least positive half float.
        ("<f2", &[0, 0xc1, 1, 0], [-2.5, 1.0 / 16_777_216.0]),
    ] {
        assert_eq!(read(input(npy(kind, 2, bytes.iter().copied()))).0, want, "{kind}");
    }
}

#[test]
fn gzip_is_unpacked_and_its_faults_are_named() {
    let two_members = [gzipped(b"u\n0.25\n"), gzipped(b"0.5\n")].concat();
    assert_eq!(read(input(two_members)).0, [0.25, 0.5]);
    assert_eq!(read(input(gzipped(&npy("|u1", 2, [3, 4])))).0, [3.0, 4.0]);

    let whole = gzipped(&written(ValueType::F64, Format::Text));
    for len in [5, 100, whole.len() - 2] {
        assert_refused(input(&whole[..len]).read_all(), "damaged or cut short");
    }
    let long_line = [gzipped(b"0.5\n"), gzipped(&vec![b' '; 1 << 20]).repeat(17)].concat();
    assert_refused(input(long_line).read_all(), "longer than 16 MiB");
}

#[cfg(feature = "cli")]
#[test]
fn advice_on_the_file_of_a_spec_can_be_followed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("open.csv"), "4,5\n2,5\n").unwrap();
    let least = |keys: &str| {
        let mut command = std::process::Command::new(crate::program::PROGRAM);
        command.args(["quantile", "0", "--dist", &format!("empirical:file=open.csv{keys}")]);
        crate::program::texts(command.current_dir(folder.path()).output().unwrap())
    };
    assert!(least("").2.contains("file=PATH,decimal=comma"));
    assert_eq!(least(",decimal=comma").1.trim(), "2.5");
    assert_eq!(least(",decimal=point,column=2"), least(",column=2,decimal=point"));
    assert_eq!(least(",decimal=point,column=2").1.trim().parse(), Ok(5.0));
    assert!(least(",decimal=dot").2.contains("point or comma"));
}

/// Gives one byte at a time. The fast path never sees a whole field of it, and so is never taken.
struct Trickle(std::io::Cursor<String>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.by_ref().take(1).read(buffer)
    }
}

/// The same text for the fast path and for the general one. The first 64 KiB are always buffered
/// whole, so `body` comes after them.
fn by_both_paths(row: &str, body: &str) -> [Input; 2] {
    let blank_lines = format!("{:1023}\n", "").repeat(64);
    let text = format!("{}{blank_lines}{body}", row.repeat(6));
    [input(text.clone()), Input::reader(Trickle(std::io::Cursor::new(text)))]
}

#[test]
fn the_fast_path_puts_a_number_on_an_edge_in_the_same_bin() {
    let body =
        "0.3\n3e-1\n.29999999999999999\n0.2999999999999999999\n1\n1.0\n10D-1\n-0\n7e-30\n0e9\n";
    let job = |input| DataBattery::new(input, Tests::only(&[Test::Uniform, Test::Mean]).bins(10));
    let [fast, general] = by_both_paths("0.5\n", body).map(|input| run(&job(input)));
    assert_eq!(fast, general);
}

#[test]
fn text_is_rounded_as_the_standard_library_rounds_it() {
    // These lie at or beside the midpoint of two floats, or at the ends of what fits in a u64.
    let edges = "9007199254740993 9007199254740995 4503599627370496.5 4503599627370497.5 \
        4503599627370496.501 4503599627370497.499 18446744073709551615 1e-27 18446744073709551615e-27";
    let mut numbers: Vec<String> = edges.split(' ').map(String::from).collect();
    let mut stream = source("pcg32").open().unwrap();
    for index in 0..100_000 {
        let digits = (stream.next_f64() * u64::MAX as f64) as u64 + index % 1000;
        numbers.push(format!("{}e-{}", digits >> (index % 61), index % 29));
    }
    let want: Vec<f64> = numbers.iter().map(|number| number.parse().unwrap()).collect();
    assert!(read(input(numbers.join("\n"))).0 == want);
}

/// Mostly numbers of many shapes, with now and then something that the fast path must leave alone.
fn any_field() -> impl Strategy<Value = String> {
    prop_oneof![
        20 => r" ?[-+]?[0-9]{1,3}\.[0-9]{0,19}([eED][-+]?[0-9]{1,2})?",
        10 => r"0\.[0-9]{1,22}",
        10 => "[0-9]{1,21}",
        1 => r#"|""|"0\.5"|Total|é|1e999|[-+.,e0-9 ]{1,4}"#,
    ]
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_fast_path_gives_the_values_and_messages_of_the_general_one(
        rows in prop::collection::vec((prop::collection::vec(any_field(), 1..5), "\n|\r\n|\r|\n\n| \n"), 1..8),
        (delimiter, mark) in prop::sample::select(&[(" ", "."), (",", "."), ("\t", "."), (";", ",")]),
        column in prop::option::of("[12]"),
    ) {
        let line = |fields: &[String], end: &str| fields.join(delimiter).replace('.', mark) + end;
        let row = line(&["0.25", "0.5", "0.75"].map(String::from), "\n");
        let body: String = rows.iter().map(|(fields, end)| line(fields, end)).collect();
        let [fast, general] = by_both_paths(&row, &body).map(|input| match &column {
            Some(column) => format!("{:?}", input.column(column).read_all()),
            None => format!("{:?}", input.read_all()),
        });
        prop_assert_eq!(fast, general);
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_text_gives_numbers_or_an_error(text in r#"([0-9.,;\t\n\r" e#-]|0\.[0-9]|u|\PC){0,40}"#, column in prop::option::of("[12u]")) {
        let mut input = input(text);
        if let Some(column) = column {
            input = input.column(column);
        }
        match input.read_all() {
            Ok((values, _)) => prop_assert!(values.iter().all(|value| value.is_finite())),
            Err(error) => prop_assert!(matches!(error, leapstream::Error::Invalid(_))),
        }
    }
}

#[test]
fn a_text_of_bits_is_read_as_words_and_suggested() {
    let bits = format!("  {:025b}\r\n{:07b} {:032b}\n101", 1 << 24, 5, 77);
    let (words, notes) = read(input(bits.clone()).format(InputFormat::Bits));
    assert_eq!(words, [2147483653.0, 77.0]);
    assert!(notes.contains("last 3 bits"));
    assert_refused(findings(input(bits)), "InputFormat::Bits");
    assert_refused(
        input("0101\n012").format(InputFormat::Bits).read_all(),
        "line 2: '2' is not a bit",
    );

    let apart = StrongBattery::of_input(input("0\n1\n1\n".repeat(100)));
    assert!(Runner::new().run(&apart).unwrap().run.warnings.concat().contains("InputFormat::Bits"));
}
