//! Every code point, under each rule of folding.
//!
//! Each text is a key of an index, so a reader finds it only by folding it exactly as the builder did.

use std::collections::BTreeSet;

use fksbuild::{Builder, Duplicates, Kind, Options};

use crate::cases::Cases;
use crate::fresh::Random;
use crate::unicode;
use crate::words::quoted;

pub fn write(cases: &mut Cases, seed: u64) {
    let texts = texts(&mut Random(seed));
    for (path, ignore_case, nfc) in
        [("case", true, false), ("nfc", false, true), ("both", true, true)]
    {
        let options =
            Options::new().ignore_case(ignore_case).nfc(nfc).duplicates(Duplicates::First);
        let mut builder = Builder::new(cases.folder.join(path), Kind::Index, &options).unwrap();
        texts.iter().for_each(|text| builder.insert(text).unwrap());
        builder.finish().unwrap();
        let dict = cases.open(path);
        cases.dict(path);
        cases.opens(&dict);
        for text in &texts {
            cases.line(format_args!("id {} = {}", quoted(text), dict.id(text).unwrap().unwrap()));
        }
    }
}

fn texts(random: &mut Random) -> Vec<Vec<u8>> {
    let lines: Vec<_> = unicode::lines().collect();
    let active: BTreeSet<char> =
        lines.iter().flat_map(|line| line.pair.iter().copied().chain([line.code])).collect();

    // Those that folding never touches stand in runs. Each other one stands alone, where no neighbour
    // can keep it from a reader's short cut, and then beside what it could join or change places with.
    let inert: Vec<char> = ('\0'..=char::MAX).filter(|c| !active.contains(c)).collect();
    let mut texts: Vec<String> = inert.chunks(256).map(String::from_iter).collect();
    texts.extend(active.iter().map(char::to_string));
    texts.extend(lines.iter().map(|line| String::from_iter(&line.pair)));
    let few: Vec<char> =
        active.into_iter().filter(|c| !('\u{ac1d}'..'\u{d7a3}').contains(c)).collect();
    texts.extend(few.iter().map(|c| format!("ᾳ{c}\u{323}")));
    texts.extend(few.iter().map(|c| format!("É\u{315}{c}{c}")));
    // Unicode 17 gives the first a class, and the second a folding.
    texts.extend(["a\u{1add}\u{301}\u{1acf}\u{323}", "\u{a7ce}\u{a7cf}"].map(String::from));
    texts.push(format!("a{}", "\u{301}\u{323}\u{345}".repeat(3000)));

    let mut texts: Vec<Vec<u8>> = texts.into_iter().map(Vec::from).collect();
    let seconds: BTreeSet<char> = lines.iter().flat_map(|line| line.pair.last().copied()).collect();
    let joining = Vec::from_iter(seconds);
    let broken: [&[u8]; 6] =
        [b"\xff", b"\xcc", b"\x81", b"\xc1\x81", b"\xed\xa0\x80", b"\xf4\x90\x80\x80"];
    for _ in 0..5000 {
        let pieces = (0..2 + random.below(6)).flat_map(|_| match random.below(8) {
            0 => random.pick(&broken).into(),
            1 => Vec::from(random.pick(&inert).to_string()),
            2..5 => Vec::from(random.pick(&few).to_string()),
            _ => Vec::from(random.pick(&joining).to_string()),
        });
        texts.push(pieces.collect());
    }
    texts
}
