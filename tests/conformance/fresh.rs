//! Dictionaries with random options and entries.

use fks_reader::internal::{Header, mix};
use fksbuild::input::{Format, ReadOptions, Source};
use fksbuild::{Builder, Duplicates, Error, KeyType, Kind, Layout, Match, Options, ValueType};

use crate::cases::Cases;
use crate::damaged::on_the_way;
use crate::words::quoted;

/// Its numbers depend on no crate's version.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        mix(self.0)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.word() as usize % limit
    }

    pub fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    /// Text that compresses and folds, with a stray byte here and there.
    pub fn text(&mut self, len: usize) -> Vec<u8> {
        let pieces = ["the", "Of", "Żół", "e\u{301}", "ß", "Σ", "한", "/", " ", "7", "\u{1f600}"];
        let mut text = Vec::new();
        while text.len() < len {
            text.extend_from_slice(self.pick(&pieces).as_bytes());
            text.extend(self.one_in(4).then(|| self.word() as u8));
        }
        text[..len].into()
    }

    fn name(&mut self) -> String {
        let labels = ["a", "ads", "cdn", "x-1", "example", "b_2", "www", "net"];
        (0..=self.below(4)).map(|_| self.pick(&labels)).collect::<Vec<_>>().join(".")
    }
}

/// What the entries of one dictionary are like.
struct Shape {
    kind: Kind,
    key_type: KeyType,
    matching: Match,
    value_type: Option<ValueType>,
    /// The least and the most.
    key_lens: (usize, usize),
    value_lens: (usize, usize),
    /// Ids have this many random bits, or with 0 are the records' numbers.
    id_bits: u32,
}

pub fn write(cases: &mut Cases, seed: u64) {
    let random = &mut Random(seed);
    for number in 0..96 {
        let path = &format!("mixed-{number}");
        let (shape, mut builder) = loop {
            let (shape, options) = choose(random, number);
            match Builder::new(cases.folder.join(path), shape.kind, &options) {
                Err(Error::Usage(_)) => {}
                builder => break (shape, builder.unwrap()),
            }
        };
        // A few have several partitions.
        let count = if number % 32 == 1 { 20_000 } else { random.pick(&[0, 1, 40, 300, 1000]) };
        let mut keys: Vec<Vec<u8>> = Vec::new();
        for position in 0..count {
            let is_repeat = position > 0 && random.one_in(8);
            let key = if is_repeat { keys[position / 2].clone() } else { shape.key(random) };
            shape.insert(&mut builder, &key, position as u64, random);
            keys.push(key);
        }
        builder.finish().unwrap();
        cases.sound(path, &keys, 40);
        if (1..=300).contains(&count) && cases.folder.join(path).is_file() {
            on_the_way(cases, path, &keys[random.below(count)], seed);
        }
    }
    for (layout, shards) in [(Layout::Cuckoo, None), (Layout::Fks, Some(3))] {
        blocklist(
            cases,
            random,
            &format!("rules-{layout}"),
            Options::new().layout(layout).shards(shards),
        );
    }
}

/// The builder may refuse the options. The first dictionaries take each type of values in turn.
fn choose(random: &mut Random, number: usize) -> (Shape, Options) {
    let value_type = Header::VALUE_TYPES.get(number).copied();
    let kind = random.pick(&[Kind::Index, Kind::Set, Kind::Map]);
    let lens = [(0, 12), (8, 8), (5, 40), (20, 70), (0, 300), (240, 600)];
    let shape = Shape {
        kind,
        key_type: random.pick(&[KeyType::Bytes, KeyType::Bytes, KeyType::U64, KeyType::I64]),
        matching: random.pick(&[Match::Exact, Match::Exact, Match::Prefix, Match::Domain]),
        value_type,
        key_lens: random.pick(&lens),
        value_lens: random.pick(&lens),
        id_bits: random.pick(&[0, 0, 4, 28]),
    };
    let has_text = shape.key_type == KeyType::Bytes;
    let options = Options::new()
        .seed(random.word())
        .layout(random.pick(&[Layout::Cuckoo, Layout::Fks]))
        .key_type(shape.key_type)
        .ignore_case(has_text && random.one_in(4))
        .nfc(has_text && random.one_in(4))
        .matching(shape.matching)
        .duplicates(random.pick(&[Duplicates::First, Duplicates::Last, Duplicates::All]))
        .reverse(kind == Kind::Index && random.one_in(2))
        .prefilter(random.one_in(3))
        .compress(random.one_in(3))
        .keyless(random.one_in(4).then(|| 1 + random.below(32) as u32))
        .align(if kind == Kind::Map { random.pick(&[1, 1, 1, 8, 512]) } else { 1 })
        .value_type(value_type)
        .shards(random.one_in(4).then(|| 1 + random.below(5) as u32));
    (shape, options)
}

impl Shape {
    fn key(&self, random: &mut Random) -> Vec<u8> {
        let (shift, (least, most)) = (random.below(64), self.key_lens);
        match (self.key_type, self.matching) {
            (KeyType::U64, _) => (random.word() >> shift).to_string().into(),
            (KeyType::I64, _) => (random.word().cast_signed() >> shift).to_string().into(),
            (_, Match::Domain) => random.name().into(),
            _ if random.one_in(20) => random.word().cast_signed().to_string().into(),
            _ => {
                let len = least + random.below(most - least + 1);
                random.text(len)
            }
        }
    }

    fn insert(&self, builder: &mut Builder, key: &[u8], position: u64, random: &mut Random) {
        let (least, most) = self.value_lens;
        let len = least + random.below(most - least + 1);
        match (self.kind, self.value_type) {
            (Kind::Map, None) => builder.insert_value(key, random.text(len)),
            (Kind::Map, Some(value_type)) => builder.insert_value(key, row(random, value_type)),
            (Kind::Index, _) if self.id_bits > 0 => {
                let low = random.word() >> (64 - self.id_bits);
                builder.insert_id(key, position << self.id_bits | low)
            }
            _ => builder.insert(key),
        }
        .unwrap();
    }
}

/// Any numbers but NaN.
fn row(random: &mut Random, value_type: ValueType) -> Vec<u8> {
    let numbers = (0..random.below(12)).map(|_| {
        let word = random.word() >> random.pick(&[0, 0, 0, 7, 60]);
        word.to_be_bytes()[..value_type.size()].iter().rev().copied().collect::<Vec<_>>()
    });
    numbers.filter(|number| !fksbuild::internal::is_nan(number, value_type)).flatten().collect()
}

fn blocklist(cases: &mut Cases, random: &mut Random, path: &str, options: Options) {
    let rules = [
        "||N^",
        "||N^",
        "|N^",
        "@@||N^",
        "@@|N^",
        "||N^$important",
        "|N^$important",
        "@@||N^$important",
        "*.N CNAME .",
        "*.N CNAME rpz-passthru.",
    ];
    let names: Vec<String> = (0..400).map(|_| format!("{}.example", random.name())).collect();
    let line = |name| random.pick(&rules).replacen('N', name, 1) + "\n";
    let text: String = names.iter().map(String::as_str).map(line).collect();
    let (source, reading) = (Source::new(path, text.as_bytes()), ReadOptions::new());
    let reading = reading.format(Format::Blocklist);
    fksbuild::build_from(cases.folder.join(path), [source], &reading, &options).unwrap();
    let dict = cases.sound(path, &names.into_iter().map(Vec::from).collect::<Vec<_>>(), 40);
    for _ in 0..1000 {
        let name = format!("{}.{}.example", random.name(), random.name());
        cases.look_up(&dict, &quoted(name.as_bytes()));
    }
}
