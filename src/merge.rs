//! A new dictionary from old ones.

use std::path::{Path, PathBuf};

use fks_reader::internal::release_pages;
use fks_reader::{Dict, Entry, Info, Kind};

use crate::budget::Budget;
use crate::builder::{Builder, Data};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::limits::MAX_ID;
use crate::options::{Duplicates, Options};
use crate::records::distinct::Value;
use crate::records::record::{Op, Record};
use crate::records::size;
use crate::records::sorter::Sorter;
use crate::records::store::{Loader, Store};
use crate::storage::blobs::Payload;
use crate::summary::Summary;

/// Streams dictionaries into a new one, which may replace one of them.
///
/// In a map, the last input that has a key gives its values. In an index, the first input's keys
/// keep their ids, and other keys get new ids in the order of their inputs and their old ids. The
/// id of a deleted key is not given out again.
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
    inputs: Vec<&'a Dict>,
    pub(crate) builder: Builder,
    /// For several indexes: every key under its old id, until the new ones are known.
    staged: Option<Store>,
    budget: Budget,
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
        let inputs: Vec<&Dict> = inputs.into_iter().collect();
        let kind = inputs.first().ok_or(Error::Usage("a merge needs at least one input"))?.kind();
        let infos: Vec<Info> = inputs.iter().map(|input| input.info()).collect();
        for (input, info) in infos.iter().enumerate() {
            if let Some(reason) = mismatch(info, kind, options, inputs.len()) {
                return Err(Error::Incompatible { input, reason });
            }
        }
        let multi = infos.iter().any(|info| info.multi);
        let options = infos.iter().fold(options.clone(), Options::also_like).duplicates(if multi {
            Duplicates::All
        } else {
            Duplicates::First
        });
        let renumbers = kind == Kind::Index && inputs.len() > 1;
        let budget = Budget::new(options.memory).divided(if renumbers { 3 } else { 1 });
        let mut builder = Builder::within(output.as_ref(), kind, &options, budget, None)?;
        builder.id_floor = infos[0].id_limit;
        let staged = renumbers.then(|| Store::new(&builder.job, budget));
        Ok(Self { output: output.as_ref().into(), inputs, builder, staged, budget })
    }

    /// Leaves this key out, whichever inputs have it.
    pub fn delete(&mut self, key: impl AsRef<[u8]>) -> Result<()> {
        self.builder.with_stored(key.as_ref(), |builder, key| match &mut self.staged {
            Some(staged) => stage(staged, &builder.job, Op::Delete, key, 0),
            None => builder.add(Op::Delete, key, Data::Nothing),
        })
    }

    /// Reads the inputs, checking their CRCs, and writes and publishes the result.
    pub fn finish(mut self) -> Result<Summary> {
        let builder = &mut self.builder;
        if let Some(mut staged) = self.staged {
            // Each input's ids are moved past those of the inputs before it.
            let mut base = 0u64;
            for input in self.inputs {
                scan(input, |key, entry| {
                    entry.ids().try_for_each(|id| {
                        stage(&mut staged, &builder.job, Op::Add, key, base.saturating_add(id))
                    })
                })?;
                base = base.saturating_add(input.info().id_limit);
            }
            renumber(staged, builder, self.budget)?;
            return self.builder.finish();
        }
        for input in self.inputs {
            scan(input, |key, entry| {
                if input.kind() == Kind::Set {
                    return builder.add(Op::Add, key, Data::Nothing);
                }
                let mut data =
                    entry.ids().map(Data::Id).chain(entry.values().map(Data::Value)).enumerate();
                data.try_for_each(|(index, data)| {
                    builder.add(if index == 0 { Op::Replace } else { Op::Add }, key, data)
                })
            })?;
        }
        self.builder.finish()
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

fn mismatch(info: &Info, kind: Kind, options: &Options, inputs: usize) -> Option<String> {
    let rule = options.rule;
    let differs = if info.kind != kind {
        format!("its kind is {}, not {kind}", info.kind)
    } else if info.key_type != rule.key_type {
        format!("its key type is {}, not {}", info.key_type, rule.key_type)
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

/// Gives `visit` each entry with its stored key. Mapped pages would count as the process's memory,
/// so they are let go on the way.
fn scan(input: &Dict, mut visit: impl FnMut(&[u8], &Entry<'_>) -> Result<()>) -> Result<()> {
    const RELEASE_EVERY: usize = 1 << 20;
    let mut read = 0;
    for entry in input.checked().iter() {
        let entry = entry?;
        let key = entry.key();
        let number = key.as_u64().map(u64::to_le_bytes).or(key.as_i64().map(i64::to_le_bytes));
        visit(number.as_ref().map_or(&key, |bytes| bytes), &entry)?;
        read += size::mapped(key.len(), entry.values().map(<[u8]>::len));
        if read > RELEASE_EVERY {
            release_pages(input);
            read = 0;
        }
    }
    release_pages(input);
    Ok(())
}

fn stage(staged: &mut Store, job: &Job, op: Op, key: &[u8], number: u64) -> Result<()> {
    if number > MAX_ID {
        return Err(Error::IdTooLarge { id: number });
    }
    job.disk.check()?;
    staged.push(job, &Record { hash: 0, number, op, key, payload: Payload::Bytes(&[]) })
}

/// Gives the builder each distinct key: with its id if that is from the first input, else a new one.
fn renumber(staged: Store, builder: &mut Builder, budget: Budget) -> Result<()> {
    let job = &*std::sync::Arc::clone(&builder.job);
    let profile = staged.profile(job);
    let bits = profile.partition_bits(1);
    let mut newcomers = Sorter::new(&job.disk, budget, profile.highest_number);
    let mut loader = Loader::default();
    staged.bins.drain(bits, budget.batch(1), &mut |spans| {
        spans.into_iter().try_for_each(|span| {
            loader.load(job, span, bits, |distinct| {
                distinct.entries(Kind::Index).try_for_each(|(entry, _)| match entry.value {
                    Value::Id(id) if id < builder.id_floor => {
                        builder.add(Op::Add, entry.key, Data::Id(id))
                    }
                    Value::Id(id) => newcomers.push(id, entry.key),
                    _ => unreachable!("these indexes have one id a key"),
                })
            })
        })
    })?;
    drop(loader);
    let mut ids = builder.id_floor..;
    newcomers.drain(|_, key| builder.add(Op::Add, key, Data::Id(ids.next().unwrap_or(u64::MAX))))
}
