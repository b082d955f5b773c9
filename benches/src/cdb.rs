//! Debian's tinycdb, through its C interface.

use std::ffi::{c_int, c_uint, c_void};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::Path;

use anyhow::{Result, ensure};

/// `struct cdb` of `cdb.h`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Cdb {
    fd: c_int,
    file_len: c_uint,
    data_end: c_uint,
    memory: *const u8,
    value_at: c_uint,
    value_len: c_uint,
    key_at: c_uint,
    key_len: c_uint,
}

#[link(name = "cdb", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {
    fn cdb_init(cdb: *mut Cdb, fd: c_int) -> c_int;
    fn cdb_free(cdb: *mut Cdb);
    fn cdb_find(cdb: *mut Cdb, key: *const u8, len: c_uint) -> c_int;
    fn cdb_make_start(maker: *mut c_void, fd: c_int) -> c_int;
    fn cdb_make_add(
        maker: *mut c_void,
        key: *const u8,
        key_len: c_uint,
        value: *const u8,
        value_len: c_uint,
    ) -> c_int;
    fn cdb_make_finish(maker: *mut c_void) -> c_int;
}

pub struct Reader(std::cell::UnsafeCell<Cdb>);

impl Reader {
    pub fn build<K: AsRef<[u8]>, V: AsRef<[u8]>>(
        path: &Path,
        records: impl Iterator<Item = (K, V)>,
    ) -> Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(true).open(path)?;
        // More room than `struct cdb_make` needs.
        let mut room = vec![0u64; 2048];
        let maker = room.as_mut_ptr().cast();
        // SAFETY: `maker` and the file outlive these calls, each slice comes with its length, and
        // all zeros is `CDB_STATIC_INIT`.
        unsafe {
            ensure!(cdb_make_start(maker, file.as_raw_fd()) == 0);
            for (key, value) in records {
                let (key, value) = (key.as_ref(), value.as_ref());
                ensure!(
                    cdb_make_add(
                        maker,
                        key.as_ptr(),
                        key.len() as c_uint,
                        value.as_ptr(),
                        value.len() as c_uint
                    ) == 0
                );
            }
            ensure!(cdb_make_finish(maker) == 0);
            file.sync_all()?;
            let mut cdb = std::mem::zeroed();
            ensure!(cdb_init(&mut cdb, file.as_raw_fd()) == 0);
            Ok(Self(cdb.into()))
        }
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        // SAFETY: the reader is not `Sync`, so this is the only reference to its state. After a
        // hit, the library has checked that the value lies in its mapping, which lives until drop.
        unsafe {
            let cdb = &mut *self.0.get();
            (cdb_find(cdb, key.as_ptr(), key.len() as c_uint) > 0).then(|| {
                std::slice::from_raw_parts(
                    cdb.memory.add(cdb.value_at as usize),
                    cdb.value_len as usize,
                )
            })
        }
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        // SAFETY: `cdb_init` succeeded, and nothing borrows the mapping any more.
        unsafe { cdb_free(self.0.get()) }
    }
}
