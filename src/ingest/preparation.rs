//! What a build does to a record before it stores it, for the threads that read.

use std::sync::Arc;

use super::numbers::{id_of, whole_part};
use crate::builder::{Builder, Data};
use crate::input::record::{Preparer, Record};
use crate::job::Job;

pub(super) struct Preparation {
    pub job: Arc<Job>,
    /// The records' values are their ids.
    pub has_ids: bool,
}

impl Preparer for Preparation {
    #[cfg(feature = "parquet")]
    fn memory(&self) -> usize {
        self.job.budget.held()
    }

    fn prepare(&self, Record { line, key, value }: Record<'_>, out: &mut Vec<u8>) -> bool {
        let data = match (self.has_ids, value) {
            (true, id) => match id.and_then(id_of) {
                Some(id) => Data::Id(id),
                None => return false,
            },
            (false, Some(value)) => Data::Value(value),
            (false, None) => Data::Nothing,
        };
        let mut prepare = |key| Builder::prepare(&self.job, line, key, data, out);
        prepare(key).or_else(|| prepare(whole_part(key)?)).unwrap_or(false)
    }
}
