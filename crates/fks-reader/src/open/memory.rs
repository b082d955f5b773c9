//! How much memory this process may use.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

/// Whether this many bytes of files can stay in memory, with a tenth of it left for other uses.
///
/// Finding the limit takes longer than opening a file. So it is found once, and not at all for
/// sizes that fit wherever a program runs.
pub(super) fn fits(bytes: u64) -> bool {
    const ALWAYS_FITS: u64 = 16 << 20;
    static LIMIT: OnceLock<Option<u64>> = OnceLock::new();
    bytes <= ALWAYS_FITS
        || LIMIT.get_or_init(memory_limit).is_none_or(|limit| bytes <= limit - limit / 10)
}

/// The least of the machine's memory and the limits on this process's control groups.
pub fn memory_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    physical_memory().into_iter().chain(group_limit(&groups, Path::new("/sys/fs/cgroup"))).min()
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` has no preconditions.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}

#[cfg(not(unix))]
fn physical_memory() -> Option<u64> {
    None
}

/// The lowest memory limit on the groups listed in `groups`, or on their ancestors.
fn group_limit(groups: &str, root: &Path) -> Option<u64> {
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (base, names): (_, &[&str]) = if controllers.is_empty() {
            (root.into(), &["memory.max", "memory.high"])
        } else if controllers.split(',').any(|name| name == "memory") {
            (root.join("memory"), &["memory.limit_in_bytes"])
        } else {
            return None;
        };
        let levels = Path::new(group.trim_start_matches('/')).ancestors();
        let files = levels.flat_map(|level| names.iter().map(move |name| level.join(name)));
        files.filter_map(|file| fs::read_to_string(base.join(file)).ok()?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(of_line).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_of_any_ancestor_group_counts() {
        let root = tempfile::tempdir().unwrap();
        let put = |path: &str, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        put("pod/job/memory.max", "max\n");
        assert_eq!(group_limit("0::/pod/job\n", root.path()), None);
        put("pod/memory.high", "5000\n");
        assert_eq!(group_limit("0::/pod/job\n", root.path()), Some(5000));
        // In a container, the group's own path is often not mounted, and the root stands for it.
        put("memory/memory.limit_in_bytes", "4000\n");
        assert_eq!(group_limit("5:cpu:/\n4:memory:/docker/x\n0::/pod\n", root.path()), Some(4000));
    }
}
