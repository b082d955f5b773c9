//! A merge, from checking its inputs to feeding its builder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fks_reader::internal::{header_of, path_of};
use fks_reader::{Dict, Info, Kind, ValueType};

use super::changes::{Changes, data_of, with_record};
use super::cursor::Cursor;
use super::input::Input;
use super::partial;
use super::sieve::{Sieve, Verdicts};
use super::updates::Updates;
use crate::assemble::single::Heritage;
use crate::budget::Budget;
use crate::builder::{Builder, Data, set_value_type, with_stored};
use crate::error::{Error, Result};
use crate::options::{Duplicates, Options};
use crate::records::record::{Op, Record};
use crate::summary::Summary;

/// Streams dictionaries into a new one, which may replace one of them.
///
/// In a map, the last input that has a key gives its values. In an index, the first input's keys
/// keep their ids, and other keys get new ids in the order of their inputs and their old ids. The
/// id of a deleted key is not given out again. In a block list, a name keeps the rules of every input.
///
/// Where few keys of the first input change, only their partitions are built again.
///
/// If the output is one of the inputs, and has been replaced since that was opened, `finish` fails
/// rather than drop what is there now.
///
/// ```
/// use fks_reader::Dict;
/// use fksbuild::{Merge, Options};
///
/// # let directory = tempfile::tempdir()?;
/// # let output = directory.path().join("fewer.idx");
/// let inputs = [Dict::load("tests/golden/v1/cuckoo-index.idx")?];
/// let mut merge = Merge::new(&output, &inputs, &Options::like(&inputs[0].info()))?;
/// merge.delete("apple")?;
/// merge.finish()?;
///
/// let dict = Dict::load(&output)?;
/// assert_eq!((dict.id("apple"), dict.id("banana")), (None, Some(1)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Merge<'a> {
    pub(crate) output: PathBuf,
    inputs: Vec<Input<'a>>,
    pub(crate) builder: Builder,
    sieve: Sieve,
    deletions: u64,
    /// `None` once there are too many to hold.
    changes: Option<Changes>,
    updates: Option<Updates>,
}

impl<'a> Merge<'a> {
    /// Checks that the inputs go together. The options must read keys as the inputs do; their
    /// policy for repeats is not used. With [`Options::like`] the first input, the result is what
    /// `fks merge` gives.
    pub fn new(
        output: impl AsRef<Path>,
        inputs: impl IntoIterator<Item = &'a Dict>,
        options: &Options,
    ) -> Result<Self> {
        let inputs = inputs.into_iter().map(|dict| Input::new(dict.into(), path_of(dict)));
        Self::of(output.as_ref(), inputs.collect::<Result<_>>()?, options)
    }

    pub(crate) fn of(output: &Path, inputs: Vec<Input<'a>>, options: &Options) -> Result<Self> {
        let first = &inputs.first().ok_or(Error::Usage("a merge needs at least one input"))?.info;
        let infos = || inputs.iter().map(|input| &input.info);
        let value_type = options.value_type.or(infos().find_map(|info| info.value_type));
        for (input, info) in infos().enumerate() {
            if let Some(reason) = mismatch(info, (first.kind, value_type), options, inputs.len()) {
                return Err(Error::Incompatible { input, reason });
            }
        }
        let multi = infos().any(|info| info.multi);
        let options = infos().fold(options.clone(), Options::also_like).for_merge(first.kind);
        let options = options.duplicates(if multi { Duplicates::All } else { Duplicates::First });
        let read = inputs.iter().find(|input| input.is_at(output));
        if read.is_some() && options.keyless.is_some() {
            let reason = "a keyless output would replace an input, whose keys would be lost; name another output";
            return Err(Error::Output { path: output.into(), reason });
        }
        let mut builder = Builder::new(output, first.kind, &options)?;
        builder.heritage = Heritage {
            id_floor: first.id_limit,
            read: read.map(|input| header_of(&input.dict)),
            ..builder.heritage
        };
        // An input that records no type may hold any bytes.
        let are_typed = infos().all(|info| info.value_type.is_some() || info.keys == 0);
        set_value_type(&mut builder, value_type.filter(|_| are_typed));
        Ok(Self {
            output: output.to_owned(),
            inputs,
            builder,
            sieve: Sieve::new(Budget::new(options.memory)),
            deletions: 0,
            changes: Some(Changes::default()),
            updates: None,
        })
    }

    /// Leaves this key out, whichever inputs have it.
    pub fn delete(&mut self, key: impl AsRef<[u8]>) -> Result<()> {
        let (key, rule) = (key.as_ref(), self.builder.job.options.rule);
        if key.len() > crate::limits::MAX_KEY_LEN {
            return Err(Error::KeyTooLong { len: key.len() });
        }
        with_stored(rule, key, |key| self.delete_stored(key))?
    }

    pub(crate) fn delete_stored(&mut self, key: &[u8]) -> Result<()> {
        let job = &self.builder.job;
        if let Some(changes) = &mut self.changes {
            with_record(job, Op::Delete, key, Data::Nothing, |record| changes.push(record))?;
        }
        self.changes.take_if(|changes| !changes.are_few());
        self.deletions += 1;
        self.sieve.delete(job, key)
    }

    /// For a patch to the only input. `Replace` starts a key's entry, `Add` adds to its list, and
    /// `Delete` undoes those of earlier rounds. The input's own entry must be deleted apart.
    #[cfg(feature = "input")]
    pub(crate) fn update(&mut self, round: u16, op: Op, key: &[u8], data: Data<'_>) -> Result<()> {
        if op == Op::Add {
            let job = Arc::get_mut(&mut self.builder.job).expect("no record has been built");
            job.options.duplicates = Duplicates::All;
        }
        let job = &self.builder.job;
        job.disk.check()?;
        let updates = self.updates.get_or_insert_with(|| Updates::new(job));
        with_record(job, op, key, data, |record| updates.push(round, record))?
    }

    /// Reads the inputs, checking their CRCs, and writes and publishes the result.
    pub fn finish(mut self) -> Result<Summary> {
        let (job, (first, later)) =
            (&self.builder.job, self.inputs.split_first().expect("there is one"));
        let are_few = self.updates.as_ref().is_none_or(Updates::are_few);
        self.changes.take_if(|_| !are_few || !partial::suits(job, first));
        let Some(changes) = &mut self.changes else { return self.build_all() };
        self.updates.take().map_or(Ok(()), |updates| {
            updates.drain(&mut |record| {
                changes.push(record);
                Ok(())
            })
        })?;
        if changes.add_inputs(job, first, later, self.builder.heritage.id_floor)?
            && let Some(summary) = partial::merge(&self.builder, first, changes)?
        {
            let read =
                self.inputs.iter().map(|input| input.info.values).sum::<u64>() + self.deletions;
            let keeps_all = job.kind != Kind::Index || later.is_empty();
            return Ok(Summary { records: if keeps_all { read } else { summary.keys }, ..summary });
        }
        // The later inputs are read again, but a patch's records are now only here.
        self.changes.take_if(|_| !later.is_empty());
        self.build_all()
    }

    fn build_all(self) -> Result<Summary> {
        let Self { inputs, mut builder, mut sieve, deletions, changes, updates, .. } = self;
        let job = Arc::clone(&builder.job);
        let (kept, newer) = inputs.split_at(if job.kind == Kind::Index { 1 } else { inputs.len() });
        let Verdicts { dead, newcomers } = sieve.sift(&job, kept, newer)?;

        let (mut cursor, mut number, mut dropped) = (Cursor::new(kept), 0, deletions);
        let mut buffer = Vec::new();
        // Copies the entries up to number `dead`, and passes that one.
        let mut copy_up_to = |dead: u64| {
            cursor.visit(dead.saturating_add(1).saturating_sub(number), |entry| {
                if number == dead || sieve.deleted.contains(entry.key()) {
                    dropped += entry.count();
                } else {
                    let mut op = if job.kind == Kind::Set { Op::Add } else { Op::Replace };
                    entry.each(&job.blobs, &mut buffer, |data| {
                        builder.add(std::mem::replace(&mut op, Op::Add), entry.key(), data)
                    })?;
                }
                number += 1;
                Ok(())
            })
        };
        dead.map_or(Ok(()), |dead| dead.drain(&mut |number, _| copy_up_to(number)))?;
        copy_up_to(u64::MAX)?;
        drop(sieve);
        let mut id = builder.heritage.id_floor;
        newcomers.map_or(Ok(()), |newcomers| {
            newcomers.drain(&mut |_, key| {
                id += 1;
                builder.add(Op::Add, key, Data::Id(id - 1))
            })
        })?;
        let mut update =
            |record: &Record<'_>| builder.add(record.op, record.key, data_of(&job, record));
        let held = changes.iter().flat_map(Changes::records);
        held.filter(|record| record.op != Op::Delete).try_for_each(|record| update(&record))?;
        updates.map_or(Ok(()), |updates| updates.drain(&mut update))?;
        let summary = builder.finish()?;
        // A merge of several indexes counts only the records that it kept.
        Ok(Summary {
            records: summary.records + if newer.is_empty() { dropped } else { 0 },
            ..summary
        })
    }
}

impl std::fmt::Debug for Merge<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Merge")
            .field("output", &self.output)
            .field("inputs", &self.inputs)
            .finish_non_exhaustive()
    }
}

fn mismatch(
    info: &Info,
    (kind, value_type): (Kind, Option<ValueType>),
    options: &Options,
    inputs: usize,
) -> Option<String> {
    let rule = options.rule;
    let differs = if info.keyless.is_some() {
        return Some(
            "it is keyless, and a merge needs its keys; build again from the keys themselves"
                .into(),
        );
    } else if info.kind != kind {
        format!("its kind is {}, not {kind}", info.kind)
    } else if info.key_type != rule.key_type {
        format!("its key type is {}, not {}", info.key_type, rule.key_type)
    } else if let Some((own, other)) = info.value_type.zip(value_type).filter(|it| it.0 != it.1) {
        format!("its values are rows of {own}, not of {other}")
    } else if info.matching != rule.matching {
        format!("its --match is {}, not {}", info.matching, rule.matching)
    } else if info.ignore_case != rule.ignore_case {
        format!("it {} case, unlike the others", if info.ignore_case { "ignores" } else { "keeps" })
    } else if info.nfc != rule.nfc {
        format!(
            "it {} keys, unlike the others",
            if info.nfc { "normalizes" } else { "does not normalize" }
        )
    } else if info.shard.is_some() && kind == Kind::Index && inputs > 1 {
        return Some(
            "it is one shard of an index, whose ids would change; name the directory of all shards"
                .into(),
        );
    } else if info.multi && kind == Kind::Index && inputs > 1 {
        return Some("its keys have several ids each, which cannot be renumbered; build from the joined lists".into());
    } else {
        return None;
    };
    Some(format!("{differs}; dump it and build it again with the same options as the others"))
}
