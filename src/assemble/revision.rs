//! A file that is another with some of its partitions built anew. Pointers are relative, so the
//! others can be copied to their new places as they are.

use std::ops::Range;

use fks_reader::Digest;
use fks_reader::internal::{Header, Partition, Prefilter};

use super::output::Output;
use super::partitions::{Built, Placing, Sink, Totals};
use super::prefilter::{Filter, Stretch, words_for};
use crate::compress::encoder::Encoders;
use crate::error::Result;
use crate::job::Job;
use crate::place::plan::Plan;
use crate::records::distinct::Distinct;
use crate::storage::pending::Pending;
use crate::summary::Summary;

/// The file that is revised, and the changes to it.
pub(crate) trait Original {
    fn partition(&self, number: u32) -> Result<Partition>;

    /// Gives `visit` these bytes, once they have passed their CRCs.
    fn read(&self, range: Range<u64>, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;

    /// The last partition must be.
    fn is_touched(&self, number: u32) -> bool;

    /// Pushes a partition's records as they are to be, and gives its counts as they were. `None`
    /// ends the revision.
    fn reload(&mut self, number: u32, distinct: &mut Distinct) -> Result<Option<Totals>>;
}

/// Whether any prefilter is within a fifth of the size that its keys need.
pub(crate) fn keeps_prefilter(header: &Header) -> bool {
    let needed = words_for(header.keys).get();
    header.prefilter.is_none_or(|it| it.words.get().abs_diff(needed) <= needed / 5)
}

/// Writes the file and publishes it, unless `admit` fails, or it gives up with `None`. `header` is the
/// original's, but for what the result has besides. `read` is as in a `Heritage`.
pub(crate) fn revise(
    job: &Job,
    plan: &Plan,
    mut header: Header,
    original: &mut dyn Original,
    read: Option<Header>,
    admit: &dyn Fn(&Summary) -> Result<()>,
) -> Result<Option<Summary>> {
    let Some(path) = &job.output else { return Ok(None) };
    let pending = Pending::create(&job.disk, path)?;
    let mut output = Output::new(&pending, job)?;
    output.pad(plan.partition_align())?;
    let words = header.prefilter.map(|it| it.words);
    let mut filter = words.map(Filter::new);
    let mut sink = Sink::new(&mut output, None, filter.as_mut());
    let (mut placing, mut distinct, mut built) = <(Placing, Distinct, Built)>::default();
    let (encoders, mut gone) = (Encoders { keys: None, values: None }, Totals::default());
    for number in 0..header.partitions {
        if original.is_touched(number) {
            distinct.clear();
            let Some(old) = original.reload(number, &mut distinct)? else { return Ok(None) };
            gone.add(&old);
            distinct.absorb(job, None)?;
            built.clear();
            placing.place(job, (plan, &encoders), words, &distinct, &mut built)?;
            sink.take(job, &built)?;
            continue;
        }
        let (partition, end) =
            (original.partition(number)?, original.partition(number + 1)?.offset);
        let is_aligned = |offset: u64| offset.is_multiple_of(plan.partition_align() as u64);
        if end < partition.table_end() || !is_aligned(partition.offset) || !is_aligned(end) {
            return Ok(None);
        }
        let stretch =
            header.prefilter.map(|it| stretch_of(original, it, number, header.partitions));
        sink.begin_copy(job, partition, stretch.transpose()?)?;
        original.read(partition.offset..end, &mut |bytes| sink.output.write(bytes))?;
    }
    let (came, partition_table) = sink.finish(job)?;
    header.prefilter = filter.map(|filter| filter.write(job, &mut output)).transpose()?;
    (header.checksums, header.file_len, header.checksums_crc) = output.finish()?;
    let digest =
        header.digest.unwrap_or_default().0.wrapping_sub(gone.digest).wrapping_add(came.digest);
    let header = Header {
        keys: header.keys.saturating_sub(gone.keys) + came.keys,
        values: header.values.saturating_sub(gone.values) + came.values,
        id_limit: header.id_limit.max(came.id_limit),
        retries: header.retries.saturating_add(came.retries),
        digest: Some(Digest(digest)),
        geometry: plan.geometry,
        partition_table,
        ..header
    };
    let summary = Summary::of(&header);
    admit(&summary)?;
    pending.write_at(&header.encode(), 0)?;
    pending.publish(read).map(|()| Some(summary))
}

/// The words that a partition's keys can have. Those at its ends may keep bits of a neighbour's
/// old keys, which does no harm.
fn stretch_of(
    original: &dyn Original,
    prefilter: Prefilter,
    number: u32,
    partitions: u32,
) -> Result<Stretch> {
    let (share, mut bytes) = (prefilter.share(number, partitions), Vec::new());
    original.read(share.start as u64..share.end as u64, &mut |piece| {
        bytes.extend_from_slice(piece);
        Ok(())
    })?;
    let first = (share.start - prefilter.offset as usize) / Prefilter::WORD;
    Ok(Stretch { first: first as u32, words: bytes.as_chunks().0.into() })
}
