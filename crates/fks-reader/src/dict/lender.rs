//! Lends a cursor's entries, one at a time, so that none stays decoded after its turn.

use std::vec::Vec;

use crate::dict::entry::Entry;
use crate::format::header::Header;
use crate::format::tokens::Tokens;
use crate::lookup::keep::Keep;
use crate::lookup::packed::Coding;
use crate::lookup::scan::Record;

#[derive(Default)]
pub(crate) struct Lender {
    key: Vec<u8>,
    values: Keep,
}

impl Lender {
    /// `tokens` are the file's for keys, and for values.
    #[inline]
    pub fn lend<'a>(
        &'a mut self,
        header: &'a Header,
        record: Record<'a>,
        tokens: [Tokens<'a>; 2],
    ) -> Entry<'a> {
        if header.compression.is_none() {
            return Entry::new(header, record, Coding::default());
        }
        self.values.clear();
        let key = Coding { tokens: tokens[0], keep: None }.of(record.key).read(&mut self.key);
        let values = Coding { tokens: tokens[1], keep: Some((&self.values, 0)) };
        Entry::new(header, Record { key, ..record }, values)
    }
}
