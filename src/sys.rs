//! The system calls that the standard library lacks.

#![allow(unsafe_code)]

#[cfg(not(unix))]
compile_error!("the builder needs a Unix system; fks-reader alone does not");

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use fks_reader::AnyDict;
use fks_reader::internal::open_any_file;

/// The limits of `ulimit -v` and `ulimit -d`.
pub(crate) fn address_space_and_data_limits() -> [Option<u64>; 2] {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current)
}

/// The bytes that count against `ulimit -v`, where the system tells.
pub(crate) fn address_space_used() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.split_once("VmSize:")?.1.split_whitespace().next()?;
    kib.parse::<u64>().ok()?.checked_mul(1024)
}

/// Opens a dictionary that this process has just written, and that nobody else knows of.
pub(crate) fn open_own(file: File, name: &Path) -> Result<AnyDict<'static>, fks_reader::Error> {
    // SAFETY: the file has no name, or a random one, and its writer is done with it.
    unsafe { open_any_file(file, name) }
}

#[cfg(target_os = "linux")]
pub(crate) fn is_mount_point(path: &Path) -> bool {
    use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
    statx(CWD, path, AtFlags::empty(), StatxFlags::empty())
        .is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}

/// Whether `sync_file_system` does for this one all that a sync of each file would. On a network
/// or in user space it may do less, and before Linux 5.8 it reported no errors.
#[cfg(target_os = "linux")]
pub(crate) fn syncs_as_a_whole(directory: &File) -> bool {
    // ext4, XFS, Btrfs, F2FS, ZFS, tmpfs and overlayfs.
    const LOCAL: [u32; 7] =
        [0xef53, 0x5846_5342, 0x9123_683e, 0xf2f5_2010, 0x2fc1_2fc1, 0x0102_1994, 0x794c_7630];
    let system = rustix::system::uname();
    let release = system.release().to_string_lossy();
    let version: Vec<u32> = release.split(['.', '-']).map_while(|part| part.parse().ok()).collect();
    version[..] >= [5, 8][..]
        && rustix::fs::fstatfs(directory).is_ok_and(|it| LOCAL.contains(&(it.f_type as u32)))
}

#[cfg(target_os = "linux")]
pub(crate) fn sync_file_system(directory: &File) -> io::Result<()> {
    Ok(rustix::fs::syncfs(directory)?)
}

#[cfg(target_os = "linux")]
pub(crate) fn punch_hole(file: &File, range: Range<u64>) {
    use rustix::fs::{FallocateFlags, fallocate};
    let _ = fallocate(
        file,
        FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE,
        range.start,
        range.end - range.start,
    );
}

/// Starts writing a range to disk without waiting, so that the final sync has little left to do.
/// That sync reports any failure.
#[cfg(target_os = "linux")]
pub(crate) fn start_writeback(file: &File, offset: u64, len: usize) {
    use std::os::fd::AsRawFd;
    // SAFETY: the descriptor is open, and the call takes no pointers.
    unsafe {
        libc::sync_file_range(file.as_raw_fd(), offset as _, len as _, libc::SYNC_FILE_RANGE_WRITE)
    };
}

/// Creates a file that has no name yet, so that even SIGKILL leaves nothing behind. `None` if the
/// system cannot do that, or could not name it later.
#[cfg(target_os = "linux")]
pub(crate) fn create_unnamed(directory: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let file = File::options()
        .read(true)
        .write(true)
        .custom_flags(libc::O_TMPFILE)
        .open(directory)
        .ok()?;
    Path::new(&descriptor_path(&file)).exists().then_some(file)
}

/// Names a file from `create_unnamed`.
pub(crate) fn link(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    Ok(linkat(CWD, descriptor_path(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

fn descriptor_path(file: &File) -> String {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))
}

/// Whether the process was started with this signal ignored, as under `nohup`.
#[cfg(feature = "cli")]
pub(crate) fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and a null new action makes the call only read.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn start_writeback(_: &File, _: u64, _: usize) {}

#[cfg(not(target_os = "linux"))]
pub(crate) fn create_unnamed(_: &Path) -> Option<File> {
    None
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_mount_point(_: &Path) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn syncs_as_a_whole(_: &File) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn sync_file_system(_: &File) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn punch_hole(_: &File, _: Range<u64>) {}
