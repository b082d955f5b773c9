//! Batches in sharded, folded and multi-valued dictionaries, beside those in a plain one.

use anyhow::Result;
use fksbuild::{Duplicates, Options};

use crate::data::{Data, Strings, Workload};
use crate::pairing::{Side, pair};
use crate::peers::{build_dict, ours};
use crate::queries::Drawn;
use crate::report::{ratio, table};
use crate::timing::Mode;

pub fn run() -> Result<()> {
    let forms = [
        ("plain", Options::new()),
        ("8 shards", Options::new().shards(8)),
        ("`--ignore-case`", Options::new().ignore_case(true)),
        ("`--duplicates all`", Options::new().duplicates(Duplicates::All)),
    ];
    let mut rows = Vec::new();
    for workload in [Workload::Words, Workload::Urls] {
        // Keys with capitals are left out, so that folding joins no two.
        let mut keys = Strings::default();
        for key in workload.load()?.keys.iter() {
            if !str::from_utf8(key)?.chars().any(char::is_uppercase) {
                keys.push(|out| out.extend_from_slice(key));
            }
        }
        let data = Data { keys, values: None };
        let drawn = Drawn::new(&data, false);
        let queries = drawn.typed::<&[u8]>();
        let plain = build_dict::<&[u8]>(&data, Options::new())?.0;
        let plain = ours(&plain, false)?.0;
        for (name, options) in &forms {
            let dict = build_dict::<&[u8]>(&data, options.clone())?.0;
            let runner = ours(&dict, false)?.0;
            let side = |runner, mode| Side { name, runner, mode, queries: queries.get(mode) };
            let batch = side(&runner, Mode::Batch);
            let over_loop = pair(&batch, &side(&runner, Mode::Hit))?;
            rows.push(vec![
                format!("{}, {name}", workload.name()),
                format!("{:.0}", over_loop.times[0]),
                ratio(over_loop, None),
                ratio(pair(&batch, &side(&plain, Mode::Batch))?, None),
            ]);
        }
    }
    table("cuckoo batch hits", &["ns", "over its own loop", "over a plain file's batch"], rows);
    Ok(())
}
