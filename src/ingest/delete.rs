//! The keys that a merge is to leave out, from an input.

use super::blame::{Origin, unreadable};
use super::numbers::with_key;
use crate::error::Result;
use crate::input::inputs::Inputs;
use crate::input::note::Note;
use crate::input::options::ReadOptions;
use crate::input::record::Record;
use crate::input::source::Source;
use crate::merge::run::Merge;

impl Merge<'_> {
    /// [`delete`](Self::delete) for each key of an input, as `fks merge --delete` does.
    pub fn delete_from<'a>(
        &mut self,
        keys: impl Into<Source<'a>>,
        reading: &ReadOptions,
    ) -> Result<Vec<Note>> {
        let inputs =
            Inputs::new(vec![keys.into()], &reading.clone().set(true), Some(&self.output))?;
        let job = self.builder.job.clone();
        inputs.each(&job.disk.temp_dir, job.options.rule, |input| {
            let origin = Origin::of(&input, 0);
            let mut delete = |record: Record<'_>| {
                with_key(record.key, |key| self.delete(key))
                    .map_err(|error| origin.blame(error, record.line))
            };
            Ok(input.read(&mut delete, unreadable)?.notes)
        })
    }
}
