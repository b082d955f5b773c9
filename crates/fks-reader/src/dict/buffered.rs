//! The calls that decode into a caller's buffer, so that a compressed dictionary keeps nothing.

use std::vec::Vec;

use crate::dict::checked::Checked;
use crate::dict::cursor::Cursor;
use crate::dict::entry::Key;
use crate::dict::mapped::MappedEntries;
use crate::dict::plain::Dict;
use crate::error::Error;
use crate::fast::answer::{Found, PackedBytes};
use crate::key::query::{AnyKey, Sealed, texts};
use crate::kinds::Kind;

impl<B: AsRef<[u8]>> Dict<B> {
    /// [`get`](Self::get) for any map, compressed or not, without keeping anything. The answer
    /// lies in the file if it can, and else in `buffer`, whose old contents are lost.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/samples/fks-map.idx");
    /// let (dict, mut buffer) = (fks_reader::Dict::load(path)?, Vec::new());
    /// assert_eq!(dict.get_into("apple", &mut buffer), Some(&b"red"[..]));
    /// # Ok::<(), fks_reader::Error>(())
    /// ```
    #[inline]
    pub fn get_into<'b>(
        &'b self,
        key: impl AsRef<[u8]>,
        buffer: &'b mut Vec<u8>,
    ) -> Option<&'b [u8]> {
        self.read(key.as_ref(), buffer, false).ok().flatten()
    }

    /// [`key`](Self::key), in the way of [`get_into`](Self::get_into).
    pub fn key_into<'b>(&'b self, id: u64, buffer: &'b mut Vec<u8>) -> Option<Key<'b>> {
        let key = self.files(false).key(id).ok()??;
        Some(Key::new(key.read(buffer), self.key_type()))
    }

    #[inline(always)]
    pub(crate) fn read<'b>(
        &'b self,
        key: impl AnyKey,
        buffer: &'b mut Vec<u8>,
        checked: bool,
    ) -> Found<&'b [u8]> {
        Ok(self.lookup::<PackedBytes, _>(key, checked)?.map(|value| value.read(buffer)))
    }
}

impl<'a, B: AsRef<[u8]>> Checked<'a, B> {
    /// See [`Dict::get_into`].
    #[inline]
    pub fn get_into<'b>(self, key: impl AsRef<[u8]>, buffer: &'b mut Vec<u8>) -> Found<&'b [u8]>
    where
        'a: 'b,
    {
        self.0.read(key.as_ref(), buffer, true)
    }

    /// See [`Dict::key_into`]. An index without a reverse table is an error.
    pub fn key_into<'b>(self, id: u64, buffer: &'b mut Vec<u8>) -> Found<Key<'b>>
    where
        'a: 'b,
    {
        Ok(self.0.files(true).key(id)?.map(|key| Key::new(key.read(buffer), self.0.key_type())))
    }

    /// Lends `visit` what [`get_many`](Self::get_many) would give for each key, in order, and keeps
    /// nothing. The first error ends it.
    pub fn visit_many<E: From<Error>>(
        self,
        keys: impl IntoIterator<Item: AsRef<[u8]>>,
        visit: impl FnMut(Option<&[u8]>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.visit(texts(keys), visit)
    }

    /// Lends `visit` each value that [`get_all`](Self::get_all) would give, and keeps nothing. The
    /// first error ends it.
    pub fn visit_all<E: From<Error>>(
        self,
        key: impl AsRef<[u8]>,
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut buffer = Vec::new();
        let mut values = self.0.all(key.as_ref(), Kind::Map, true)?;
        values.try_for_each(|value| visit(value.read(&mut buffer)))
    }

    /// Goes through the entries that [`iter`](Self::iter) would give, and keeps nothing.
    pub fn cursor(self) -> Cursor<'a, B> {
        Cursor::mapped(MappedEntries::new(self.0.files(true)))
    }

    pub(crate) fn visit<E: From<Error>>(
        self,
        keys: impl IntoIterator<Item: Sealed>,
        mut visit: impl FnMut(Option<&[u8]>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut values, mut buffer) = (self.0.many::<PackedBytes, _>(keys, true), Vec::new());
        values.try_for_each(|found| visit(found?.map(|value| value.read(&mut buffer))))
    }
}
