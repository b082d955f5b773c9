//! `fks info`.

use std::io::Write;
use std::path::PathBuf;

use fks_reader::internal::PATCH_MAGIC;
use fks_reader::{Access, Layout, Usage};
use serde_json::{Map, Value, json};

use crate::cli::stdout::{Out, with_stdout};
use crate::digest::digest;
use crate::opened::open;
use crate::patch::info::PatchInfo;
use crate::storage::target::start_of;

/// Print a dictionary's options and counts, and where its bytes go; or what a patch holds
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fks info words.idx --json | jq .keys")]
pub(in crate::cli) struct Info {
    /// The dictionary or the patch
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Read the header alone, and leave out what takes a scan: the load, the bytes' use, and an older file's digest
    #[arg(long)]
    brief: bool,
}

impl Info {
    pub fn run(self) -> anyhow::Result<()> {
        if start_of(&self.file, PATCH_MAGIC.len() as u64).is_some_and(|start| start == PATCH_MAGIC)
        {
            return self.print(facts_of(&PatchInfo::read(&self.file)?), None, &[]);
        }
        let dict = open(&self.file, if self.brief { Access::Random } else { Access::Sequential })?;
        let info = dict.info()?;
        let usage = (!self.brief).then(|| dict.usage()).transpose()?;
        let is_scanned = !self.brief && info.keyless.is_none();
        let digest = if is_scanned { Some(digest(&dict)?) } else { info.digest };
        let mut facts = vec![
            ("format_version", json!(info.format_version)),
            ("kind", json!(info.kind.to_string())),
            ("layout", json!(info.layout.to_string())),
            ("key_type", json!(info.key_type.to_string())),
            ("value_type", json!(info.value_type.map(|it| it.to_string()))),
            ("keys", json!(info.keys)),
            ("values", json!(info.values)),
            ("digest", json!(digest.map(|it| it.to_string()))),
            ("id_limit", json!(info.id_limit)),
            ("multi", json!(info.multi)),
            ("ignore_case", json!(info.ignore_case)),
            ("normalize", json!(info.nfc.then_some("nfc"))),
            ("match", json!(info.matching.to_string())),
            ("blocklist", json!(info.blocklist)),
            ("reverse", json!(info.reverse)),
            ("prefilter", json!(info.prefilter)),
            ("compress", json!(info.compress)),
            ("keyless", json!(info.keyless)),
            ("align", json!(info.align)),
            // As text, since many JSON readers round integers above 2^53.
            ("seed", json!(info.seed.to_string())),
            ("shards", json!(info.shards)),
            ("shard", json!(info.shard)),
            ("partitions", json!(info.partitions)),
            ("retries", json!(info.retries)),
        ];
        if let Some(usage) = &usage {
            let load = (usage.load * 1000.0).round() / 1000.0;
            facts.extend([
                ("buckets", json!(usage.buckets)),
                ("load", json!(load)),
                ("far_records", json!(usage.far_records)),
            ]);
        }
        facts.push(("bytes", json!(info.bytes)));
        let parts = usage.as_ref().map(parts).unwrap_or_default();
        self.print(facts, Some(&info), &parts)
    }

    /// `info` is that of a dictionary.
    fn print(
        &self,
        facts: Vec<(&str, Value)>,
        info: Option<&fks_reader::Info>,
        parts: &[(&str, u64)],
    ) -> anyhow::Result<()> {
        with_stdout(|out| {
            if !self.json {
                return Ok(write_text(out, info, &facts, parts)?);
            }
            let mut all = Map::new();
            all.extend(facts.into_iter().map(|(name, value)| (name.into(), value)));
            all.extend(parts.iter().map(|(name, bytes)| (format!("{name}_bytes"), json!(bytes))));
            Ok(writeln!(out, "{}", Value::Object(all))?)
        })
    }
}

fn facts_of(patch: &PatchInfo) -> Vec<(&'static str, Value)> {
    vec![
        ("patch_version", json!(patch.version)),
        ("kind", json!(patch.kind.to_string())),
        ("key_type", json!(patch.key_type.to_string())),
        ("base", json!(patch.base.to_string())),
        ("base_keys", json!(patch.base_keys)),
        ("digest", json!(patch.digest.to_string())),
        ("keys", json!(patch.keys)),
        ("added", json!(patch.counts.added)),
        ("removed", json!(patch.counts.removed)),
        ("changed", json!(patch.counts.changed)),
        ("bytes", json!(patch.bytes)),
    ]
}

fn parts(usage: &Usage) -> Vec<(&'static str, u64)> {
    vec![
        ("key", usage.key_bytes),
        ("value", usage.value_bytes),
        ("table", usage.table_bytes),
        ("reverse", usage.reverse_bytes),
        ("prefilter", usage.prefilter_bytes),
        ("checksum", usage.checksum_bytes),
        ("header", usage.header_bytes),
    ]
}

fn write_text(
    out: &mut Out,
    info: Option<&fks_reader::Info>,
    facts: &[(&str, Value)],
    parts: &[(&str, u64)],
) -> std::io::Result<()> {
    for (name, value) in facts.iter().filter(|(_, value)| !value.is_null()) {
        let unit = match (*name, info.map(|info| info.layout)) {
            ("load", Some(Layout::Cuckoo)) => " of the buckets' bytes",
            ("load", Some(Layout::Ribbon)) => " keys a row",
            ("keyless", _) => " bits",
            ("load", _) => " keys a bucket",
            _ => "",
        };
        let value = value.as_str().map_or_else(|| value.to_string(), String::from);
        writeln!(out, "{:<18}{value}{unit}", name.replace('_', " "))?;
    }
    let Some(info) = info else { return Ok(()) };
    parts.iter().try_for_each(|&(name, bytes)| {
        let (share, each) =
            (100.0 * bytes as f64 / info.bytes as f64, bytes as f64 / info.keys.max(1) as f64);
        writeln!(out, "  {:<16}{bytes:<14}{share:5.1}%  {each:8.2} a key", format!("{name} bytes"))
    })
}
