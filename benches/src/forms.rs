//! Sharded, folded and multi-valued dictionaries, beside a plain one of the same keys.

use std::collections::HashSet;
use std::process::Command;

use anyhow::{Result, ensure};
use fksbuild::{Duplicates, Options};

use crate::builds::{build, interleaved};
use crate::data::{Data, Strings, Temporary, Workload, path, write_lines};
use crate::pairing::{Side, pair};
use crate::peers::{build_dict, ours};
use crate::queries::Drawn;
use crate::report::{against, ratio, table};
use crate::timing::Mode;

/// The command's options, the same for the library, and the most time over a plain file's: in a
/// loop, in a batch, and to build.
type Form = (&'static str, Options, [Option<f64>; 3]);

fn forms() -> [Form; 5] {
    let (plain, folded) = (Options::new, [1.8, 1.5, 1.25].map(Some));
    [
        ("--ignore-case", plain().ignore_case(true), folded),
        ("--normalize nfc", plain().nfc(true), folded),
        ("--ignore-case --normalize nfc", plain().ignore_case(true).nfc(true), folded),
        ("--shards 8", plain().shards(8), [None, Some(1.3), None]),
        ("--duplicates all", plain().duplicates(Duplicates::All), [None; 3]),
    ]
}

pub fn run(rounds: usize) -> Result<()> {
    let text_of = |workload: Workload| {
        Ok::<_, anyhow::Error>(std::fs::read_to_string(workload.text_file()?)?)
    };
    let greek = "iconv -f ISO-8859-7 /usr/share/hunspell/el_GR.dic | cut -d/ -f1";
    let japanese = "cat /usr/share/mecab/dic/ipadic/*.csv | iconv -f EUC-JP | cut -d, -f1";
    let mut rows = measure("Polish", &text_of(Workload::Words)?, &forms(), rounds)?;
    rows.extend(measure("Greek", &printed_by(greek)?, &forms()[..3], rounds)?);
    rows.extend(measure("Japanese", &printed_by(japanese)?, &forms()[..3], rounds)?);
    let [folded, .., sharded, _] = forms().map(|(name, options, _)| (name, options, [None; 3]));
    rows.extend(measure("URLs", &text_of(Workload::Urls)?, &[folded, sharded], 1)?);
    table("over a plain cuckoo file", &["loop hit", "batch hit", "build"], rows);
    Ok(())
}

fn printed_by(line: &str) -> Result<String> {
    let output = Command::new("bash").args(["-o", "pipefail", "-c", line]).output()?;
    ensure!(output.status.success(), "`{line}` failed");
    Ok(String::from_utf8(output.stdout)?)
}

fn measure(name: &str, text: &str, forms: &[Form], rounds: usize) -> Result<Vec<Vec<String>>> {
    // Keys with capitals are left out, and those that folding would join. Greek's final sigma stays,
    // and folding changes it.
    let (mut keys, mut seen) = (Strings::default(), HashSet::new());
    for key in text.lines().filter(|key| !key.chars().any(char::is_uppercase)) {
        if key.is_ascii() || seen.insert(key.to_uppercase()) {
            keys.push(|out| out.extend_from_slice(key.as_bytes()));
        }
    }
    drop(seen);
    let (input, output) = (Temporary(path("forms.txt")), Temporary(path("build.out")));
    write_lines(&input.0, keys.iter())?;
    let builds = interleaved(rounds, forms.len() + 1, |index| {
        let options = forms.get(index).map_or(Vec::new(), |form| form.0.split(' ').collect());
        // The first after another program pays for fresh memory, which would count against one form.
        build(&input.0, &output.0, &options)?;
        build(&input.0, &output.0, &options)
    })?;

    let data = Data { keys, values: None };
    let drawn = Drawn::new(&data, false);
    let queries = drawn.typed::<&[u8]>();
    let plain = build_dict::<&[u8]>(&data, Options::new())?.0;
    let plain = ours(&plain, false)?.0;
    let row = |((form, options, most), build): (&Form, &f64)| {
        let dict = build_dict::<&[u8]>(&data, options.clone())?.0;
        let runner = ours(&dict, false)?.0;
        let side = |runner, mode| Side { name: form, runner, mode, queries: queries.get(mode) };
        let over_plain = |mode| pair(&side(&runner, mode), &side(&plain, mode));
        Ok(vec![
            format!("{name}, {} keys: `{form}`", data.keys.len()),
            ratio(over_plain(Mode::Hit)?, most[0]),
            ratio(over_plain(Mode::Batch)?, most[1]),
            against(build / builds[forms.len()], most[2]),
        ])
    };
    forms.iter().zip(&builds).map(row).collect()
}
