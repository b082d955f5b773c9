//! Reading on several threads, held to reading on one. Short reads make many small portions.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use fks_reader::ValueType;
use fks_reader::internal::mix;

use super::error::{Error, Result};
use super::format::Format;
use super::options::ReadOptions;
use super::read::Input;
use super::record::{Prepared, Preparer, Record, Sink};
use super::source::Source;

/// Keeps each record as a line of text.
#[derive(Default)]
struct Transcript {
    threads: usize,
    records: Vec<String>,
    prepared: u64,
}

struct Spelling;

impl Preparer for Spelling {
    #[cfg(feature = "parquet")]
    fn memory(&self) -> usize {
        usize::MAX
    }

    fn prepare(&self, Record { line, key, value }: Record<'_>, out: &mut Vec<u8>) -> bool {
        let value = value.map(|it| it.escape_ascii().to_string());
        out.extend(format!("{line} {} {value:?}\n", key.escape_ascii()).bytes());
        true
    }
}

impl Sink for Transcript {
    fn record(&mut self, line: u64, key: &[u8], value: Option<&[u8]>) -> Result<()> {
        let mut bytes = Vec::new();
        Spelling.prepare(Record { line, key, value }, &mut bytes);
        self.take_prepared(&Prepared { bytes, ..Prepared::default() }, 0)
    }

    fn threads(&self) -> usize {
        self.threads
    }

    fn preparer(&self) -> Option<Arc<dyn Preparer>> {
        (self.threads > 1 && !self.records.is_empty()).then(|| Arc::new(Spelling) as _)
    }

    fn take_prepared(&mut self, prepared: &Prepared, first: u64) -> Result<()> {
        for record in str::from_utf8(&prepared.bytes).unwrap().lines() {
            let (line, rest) = record.split_once(' ').unwrap();
            self.records.push(format!("{} {rest}", first + line.parse::<u64>().unwrap()));
        }
        self.prepared += prepared.records;
        Ok(())
    }
}

/// Its reads have lengths that depend only on where they start. It may fail at its end.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.0.is_empty() && self.1 {
            return Err(io::Error::other("the line went dead"));
        }
        let len = out.len().min(200 + mix(self.0.len() as u64) as usize % 900);
        self.0.read(&mut out[..len])
    }
}

/// The notes, or the error.
type Ending = std::result::Result<String, String>;

/// The records, the ending, and how many records other threads gave.
fn read(
    text: &[u8],
    fails: bool,
    options: &ReadOptions,
    threads: usize,
) -> (Vec<String>, Ending, u64) {
    let mut sink = Transcript { threads, ..Transcript::default() };
    let input = Input::open(Source::new("in", Trickle(text, fails)), options, Path::new(""), 0);
    let outcome = input.and_then(|input| input.read(&mut sink, Ok::<Error, Error>));
    let ending = match outcome {
        Ok(outcome) => Ok(format!("{:?} {}", outcome.notes, outcome.lines)),
        Err(error) => Err(error.to_string()),
    };
    (sink.records, ending, sink.prepared)
}

/// `#` in a row stands for its number. The `odd` rows are rare, and none comes before `from` bytes.
fn check(options: ReadOptions, head: &str, usual: &[&str], odd: &[&str], from: usize) {
    const DAMAGE: [&[u8]; 8] = [b"\xff", b"\r", b"\n", b"\"", b"\\", b"\t", b" ", b"\xc5"];
    let (mut all, mut prepared) = (0, 0);
    for seed in 0..if from > 200_000 { 6 } else { 24 } {
        let mut state = seed << 32;
        let mut roll = |bound: usize| {
            state += 1;
            mix(state) as usize % bound
        };
        let (mut text, end) = (Vec::from(head), ["\n", "\r\n", "\n", "\r"][seed as usize % 4]);
        let (rarity, damage) = ([10, 300, 3000][roll(3)], [500, 4000, 1 << 30][roll(3)]);
        for number in 0.. {
            let is_late = text.len() > from;
            let rows = if is_late && roll(rarity) == 0 { odd } else { usual };
            text.extend(rows[roll(rows.len())].replacen('#', &number.to_string(), 1).bytes());
            text.extend(end.bytes());
            if is_late && roll(damage) == 0 {
                let at = text.len() - roll(20);
                text.splice(at..at, DAMAGE[roll(DAMAGE.len())].iter().copied());
            } else if text.len() > from + 60_000 {
                break;
            }
        }
        text.truncate(text.len() - roll(3));
        let (options, fails) =
            (options.clone().skip_bad([0, 3, 9999, 9999][roll(4)]), roll(6) == 0);
        let (one, several) =
            (read(&text, fails, &options, 1), read(&text, fails, &options, 2 + roll(4)));
        assert_eq!(one.1, several.1, "seed {seed}");
        assert_eq!(one.0.iter().zip(&several.0).find(|(a, b)| a != b), None, "seed {seed}");
        // A parser that looks ahead meets a failed read a few records sooner.
        assert!(one.1.is_err() || one.0.len() == several.0.len(), "seed {seed}");
        let late = one.0.len() * 60_000 / text.len();
        (all, prepared) = (all + late as u64, prepared + several.2);
    }
    assert!(prepared > all / 8, "other threads read only {prepared} of {all}");
}

fn format(format: Format) -> ReadOptions {
    ReadOptions::new().format(format)
}

#[test]
fn lines_are_read_as_on_one_thread() {
    let odd = ["", " pad# ", "\u{feff}#", "||#.example^", "10.#.0.0/8", "x#.example ; said", "#"];
    let plain = || format(Format::Lines);
    for options in [plain(), plain().raw(true), plain().comment(";").header(true)] {
        check(options, "", &["żółw#.example"], &odd, 20_000);
    }
    check(plain(), "", &["a#,b"], &["", "; c#"], 20_000);
}

#[test]
fn hosts_are_read_as_on_one_thread() {
    let odd = ["127.0.0.1 localhost", "0 *.A#.example b.example", "", "no name #"];
    check(format(Format::Hosts), "", &["0.0.0.0 h#.example"], &odd, 20_000);
}

#[test]
fn block_lists_are_read_as_on_one_thread() {
    let usual = ["||h#.example^", "z#.example CNAME .", "y#.example A 0.0.0.0\n AAAA ::"];
    let odd = [
        "@@/ok#/",
        "$ORIGIN s#.rpz.",
        "rpz. SOA a. b. (\n1\n)",
        " CNAME rpz-passthru.",
        "what is #",
        "é#.example",
    ];
    check(format(Format::Blocklist), "", &usual, &odd, 20_000);
}

#[test]
fn csv_is_read_as_on_one_thread() {
    let usual = ["k#,v,w", "\"k,#\",\"two\nlines \"\"\",", "k#;,\"\r\n\n\","];
    let odd = [
        "",
        "5\" nail#,v,",
        " k# , v,",
        "a,b,c",
        ",#,",
        "k#,v,w,x",
        "k#",
        "k#,a\\\nb,c",
        "k#,\"\\\"\",\\x",
        "; \"#",
    ];
    let csv = || format(Format::Csv);
    for options in [
        csv().header(true),
        csv().key("b").whole_row(true).comment(";"),
        csv().escape_char(b'\\').skip_nulls(true),
        csv().raw(true),
    ] {
        check(options, "a,b,c\n", &usual, &odd, 20_000);
    }
    check(csv().header(true), ",b\n", &["#,v"], &["#,w"], 20_000);
}

#[test]
fn tsv_is_read_as_on_one_thread() {
    let odd = ["", "k#\t\\N", "k#\ta\\tb", "k#\t\"q\"", "k#", "k#\tv\tw", "\t#", "k#\ta\\\nb"];
    check(format(Format::Tsv), "", &["k#\tv"], &odd, 20_000);
    check(format(Format::Tsv).escaped(true).skip_nulls(true), "", &["k#\tv"], &odd, 140_000);
    check(format(Format::Tsv).escaped(true), "", &["k#\tv"], &["\\.", "k#\ta\nb"], 140_000);
}

#[test]
fn json_lines_are_read_as_on_one_thread() {
    let odd = [
        "",
        r#"{"key":#}"#,
        r#"{"key":"\u017c#","value":null}"#,
        r#"{"key":#,"value":[1]}"#,
        "[#]",
    ];
    let (jsonl, usual) = (|| format(Format::Jsonl), [r#"{"key":"k#","value":[1,2]}"#]);
    for options in
        [jsonl(), jsonl().value("value").skip_nulls(true).value_type(Some(ValueType::Int8))]
    {
        check(options, "", &usual, &odd, 20_000);
    }
}

#[test]
fn vectors_are_read_as_on_one_thread() {
    let options = format(Format::Pairs).value_type(Some(ValueType::Float32));
    check(
        options,
        "9 2\n",
        &[&format!("{}# 0.5 1.5", "w".repeat(200))],
        &["", "new w# 1.0 2.0", "w# 1.0"],
        1 << 20,
    );
}
