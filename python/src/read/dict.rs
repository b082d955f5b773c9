//! A dictionary of either reader, and the questions about one key.

use fks_reader::internal::{Header, first_info, headers_of, ranged_headers_of};
use fks_reader::{Error, Info, KeyType, Kind, RangeDict};
use fksbuild::DictRef;
use pyo3::buffer::PyUntypedBuffer;
use pyo3::prelude::*;

use crate::errors::reading;
use crate::key::Key;

pub enum Bytes {
    InMemory(fks_reader::Dict),
    Ranged(RangeDict),
}

pub struct Dict {
    pub bytes: Bytes,
    /// Whether lookups in memory skip their checks.
    pub is_trusted: bool,
    /// For the options, which all shards share, and not for the counts.
    pub form: Info,
    /// What `bytes` borrows from. Fields are dropped in order, so it outlives them.
    _lender: Option<PyUntypedBuffer>,
}

/// Calls the twin of a lookup that suits a `Key`.
macro_rules! ask {
    ($dict:expr, $key:expr, $text:ident, $unsigned:ident, $signed:ident $(, $more:expr)?) => {
        match $key {
            Key::Text(text) => $dict.$text(text $(, $more)?),
            Key::Unsigned(number) => $dict.$unsigned(*number $(, $more)?),
            Key::Signed(number) => $dict.$signed(*number $(, $more)?),
        }
    };
}

impl Dict {
    pub fn new(bytes: Bytes, checked: bool, lender: Option<PyUntypedBuffer>) -> Self {
        let form = match &bytes {
            Bytes::InMemory(dict) => dict.info(),
            Bytes::Ranged(dict) => first_info(dict),
        };
        Self { bytes, is_trusted: !checked, form, _lender: lender }
    }

    pub fn either(&self) -> DictRef<'_> {
        match &self.bytes {
            Bytes::InMemory(dict) => dict.into(),
            Bytes::Ranged(dict) => dict.into(),
        }
    }

    #[inline]
    pub fn key_type(&self) -> KeyType {
        self.form.key_type
    }

    /// Whether a lookup may skip its checks. One of the wrong kind may not: they report it.
    #[inline]
    pub fn trusts(&self, kind: Kind) -> bool {
        self.is_trusted && kind == self.form.kind
    }

    #[inline]
    pub fn contains(&self, py: Python<'_>, key: &Key<'_>) -> PyResult<bool> {
        macro_rules! of {
            ($dict:expr) => {
                ask!($dict, key, contains, contains_u64, contains_i64)
            };
        }
        match &self.bytes {
            Bytes::InMemory(dict) if self.is_trusted => Ok(of!(dict)),
            Bytes::InMemory(dict) => of!(dict.checked()).map_err(reading),
            Bytes::Ranged(dict) => py.detach(|| of!(dict)).map_err(reading),
        }
    }

    #[inline]
    pub fn id(&self, py: Python<'_>, key: &Key<'_>) -> PyResult<Option<u64>> {
        macro_rules! of {
            ($dict:expr) => {
                ask!($dict, key, id, id_u64, id_i64)
            };
        }
        match &self.bytes {
            Bytes::InMemory(dict) if self.trusts(Kind::Index) => Ok(of!(dict)),
            Bytes::InMemory(dict) => of!(dict.checked()).map_err(reading),
            Bytes::Ranged(dict) => py.detach(|| of!(dict)).map_err(reading),
        }
    }

    /// The value lies in the file if it can, and else in `buffer`.
    #[inline]
    pub fn get<'a>(
        &'a self,
        py: Python<'_>,
        key: &Key<'_>,
        buffer: &'a mut Vec<u8>,
    ) -> PyResult<Option<&'a [u8]>> {
        macro_rules! of {
            ($dict:expr) => {
                ask!($dict, key, get_into, get_u64_into, get_i64_into, buffer)
            };
        }
        match &self.bytes {
            Bytes::InMemory(dict) if self.trusts(Kind::Map) => Ok(of!(dict)),
            Bytes::InMemory(dict) => of!(dict.checked()).map_err(reading),
            Bytes::Ranged(dict) => {
                let found =
                    py.detach(|| ask!(dict, key, get, get_u64, get_i64)).map_err(reading)?;
                Ok(found.map(|value| {
                    *buffer = value;
                    &buffer[..]
                }))
            }
        }
    }

    pub fn id_all(&self, py: Python<'_>, key: &[u8]) -> PyResult<Vec<u64>> {
        match &self.bytes {
            Bytes::InMemory(dict) => dict.checked().id_all(key).map(Vec::from_iter),
            Bytes::Ranged(dict) => py.detach(|| dict.id_all(key).map(Vec::from_iter)),
        }
        .map_err(reading)
    }

    pub fn get_all(&self, py: Python<'_>, key: &[u8]) -> PyResult<Vec<Vec<u8>>> {
        let mut all = Vec::new();
        let mut keep = |value: Vec<u8>| {
            all.push(value);
            Ok::<(), Error>(())
        };
        match &self.bytes {
            Bytes::InMemory(dict) => dict.checked().visit_all(key, |value| keep(value.into())),
            Bytes::Ranged(dict) => py.detach(|| dict.get_all(key)?.try_for_each(keep)),
        }
        .map_err(reading)?;
        Ok(all)
    }

    /// An integer key is its decimal text.
    pub fn key(&self, py: Python<'_>, id: u64) -> PyResult<Option<Vec<u8>>> {
        match &self.bytes {
            Bytes::InMemory(dict) => {
                dict.checked().key_into(id, &mut Vec::new()).map(|key| key.map(|key| key.to_vec()))
            }
            Bytes::Ranged(dict) => py.detach(|| dict.key(id)),
        }
        .map_err(reading)
    }

    pub fn info(&self, py: Python<'_>) -> PyResult<Info> {
        match &self.bytes {
            Bytes::InMemory(_) => Ok(self.form.clone()),
            Bytes::Ranged(dict) => py.detach(|| dict.info()).map_err(reading),
        }
    }

    /// What `field` gives for every file that has keys, if that is the same. Call it without the GIL.
    pub fn common<T: PartialEq>(
        &self,
        field: impl Fn(&Header) -> Option<T>,
    ) -> PyResult<Option<T>> {
        let headers = match &self.bytes {
            Bytes::InMemory(dict) => headers_of(dict),
            Bytes::Ranged(dict) => ranged_headers_of(dict).map_err(reading)?,
        };
        let mut all = headers.iter().filter(|header| header.keys > 0).map(field);
        let first = all.next().flatten();
        Ok(if all.all(|other| other == first) { first } else { None })
    }

    pub fn verify(&self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| match &self.bytes {
            Bytes::InMemory(dict) => dict.verify(),
            Bytes::Ranged(dict) => dict.verify(),
        })
        .map_err(reading)
    }
}
