//! The system calls that the standard library lacks.

#![allow(unsafe_code)]

#[cfg(not(unix))]
compile_error!("the builder needs a Unix system; fks-reader alone does not");

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, size) =
        unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    u64::try_from(pages).ok()?.checked_mul(u64::try_from(size).ok()?)
}

#[allow(clippy::useless_conversion, reason = "the limit's type differs between systems")]
pub(crate) fn address_space_limit() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live `rlimit`.
    let status = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    u64::try_from(limit.rlim_cur)
        .ok()
        .filter(|_| status == 0 && limit.rlim_cur != libc::RLIM_INFINITY)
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
    let file = File::options().write(true).custom_flags(libc::O_TMPFILE).open(directory).ok()?;
    Path::new(&descriptor_path(&file)).exists().then_some(file)
}

/// Names a file from `create_unnamed`.
pub(crate) fn link(file: &File, path: &Path) -> io::Result<()> {
    use std::ffi::CString;
    use std::os::unix::ffi::OsStrExt;
    let (from, to) =
        (CString::new(descriptor_path(file))?, CString::new(path.as_os_str().as_bytes())?);
    // SAFETY: both pointers are to C strings that outlive the call.
    let status = unsafe {
        libc::linkat(
            libc::AT_FDCWD,
            from.as_ptr(),
            libc::AT_FDCWD,
            to.as_ptr(),
            libc::AT_SYMLINK_FOLLOW,
        )
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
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
