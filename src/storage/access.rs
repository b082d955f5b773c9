//! A replacement gets the access of the file that it replaces.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::Path;

use super::disk::Disk;
use crate::error::Result;

/// Gives `file` the permissions and the ACL of `model`, if that exists, and its owner, if that is
/// allowed.
pub(super) fn copy(disk: &Disk, model: &Path, file: &File, shown: &Path) -> Result<()> {
    let (Ok(old), Ok(new)) = (fs::metadata(model), file.metadata()) else { return Ok(()) };
    if (old.uid(), old.gid()) != (new.uid(), new.gid()) {
        let chown = |uid| fchown(file, uid, Some(old.gid()));
        let _ = chown(Some(old.uid())).or_else(|_| chown(None));
    }
    disk.run("set the permissions of", shown, || {
        copy_posix_acl(model, file)?;
        // Some file systems refuse any change of mode, so it is set only if it differs.
        if old.permissions() != file.metadata()?.permissions() {
            file.set_permissions(old.permissions())?;
        }
        copy_other_labels(model, file);
        Ok(())
    })
}

/// With an ACL, the mode's group bits are only a mask. Without it they would let the group in.
#[cfg(target_os = "linux")]
fn copy_posix_acl(model: &Path, file: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    const NAME: &str = "system.posix_acl_access";
    match attribute(model, NAME) {
        Some(acl) => Ok(fsetxattr(file, NAME, &acl, XattrFlags::empty())?),
        // The new file may have got one from its directory, which the old one did not have.
        None if fgetxattr(file, NAME, &mut [0u8; 0]).is_ok() => Ok(fremovexattr(file, NAME)?),
        None => Ok(()),
    }
}

/// NFS 4 keeps its ACL under another name, and SELinux its label. Every file there has one, even
/// where the system lets nobody set it, so a refusal is no error.
#[cfg(target_os = "linux")]
fn copy_other_labels(model: &Path, file: &File) {
    for name in ["system.nfs4_acl", "security.selinux"] {
        if let Some(value) = attribute(model, name) {
            let _ = rustix::fs::fsetxattr(file, name, &value, rustix::fs::XattrFlags::empty());
        }
    }
}

#[cfg(target_os = "linux")]
fn attribute(path: &Path, name: &str) -> Option<Vec<u8>> {
    // Linux allows no longer one.
    let mut value = Vec::with_capacity(64 << 10);
    rustix::fs::getxattr(path, name, rustix::buffer::spare_capacity(&mut value)).ok()?;
    Some(value)
}

#[cfg(not(target_os = "linux"))]
fn copy_posix_acl(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

#[cfg(not(target_os = "linux"))]
fn copy_other_labels(_: &Path, _: &File) {}
