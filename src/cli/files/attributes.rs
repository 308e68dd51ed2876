//! What a file has besides its bytes, which a new file in its place does not get by itself.

use std::fs::{File, Metadata};

/// Gives `fresh` the owner and the group of `old`, as far as this user may.
#[cfg(unix)]
pub fn copy_owner(old: &Metadata, fresh: &File) {
    use std::os::unix::fs::{MetadataExt, fchown};
    // Only root can give a file away, but anyone can choose among their own groups.
    let _ = fchown(fresh, None, Some(old.gid()));
    let _ = fchown(fresh, Some(old.uid()), None);
}

/// Whether to rename `fresh` over `old` would lose nothing: no other name, owner, group or access list.
#[cfg(unix)]
pub fn can_stand_for(fresh: &File, old: &File) -> std::io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let now = fresh.metadata()?;
    let before = old.metadata()?;
    let has_owner = now.uid() == before.uid() && now.gid() == before.gid();
    Ok(before.nlink() == 1 && has_owner && extended(fresh) == extended(old))
}

/// The names and values of the extended attributes, among which Linux keeps an access list.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn extended(file: &File) -> Vec<(Vec<u8>, Vec<u8>)> {
    /// Linux allows no longer list or value.
    const MOST_BYTES: usize = 64 << 10;
    let mut buffer = vec![0; MOST_BYTES];
    let length = rustix::fs::flistxattr(file, &mut buffer[..]).unwrap_or(0);
    let names = buffer[..length].to_vec();
    let with_value = |name: &[u8]| {
        let length = rustix::fs::fgetxattr(file, name, &mut buffer[..]).unwrap_or(0);
        (name.to_vec(), buffer[..length].to_vec())
    };
    names.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(with_value).collect()
}

#[cfg(all(unix, not(any(target_os = "linux", target_os = "macos"))))]
fn extended(_: &File) -> Vec<(Vec<u8>, Vec<u8>)> {
    Vec::new()
}

/// Elsewhere a new file takes its access list from its folder.
#[cfg(not(unix))]
pub fn copy_owner(_: &Metadata, _: &File) {}

/// Elsewhere a file's other names cannot be counted, so it may have some.
#[cfg(not(unix))]
pub fn can_stand_for(_: &File, _: &File) -> std::io::Result<bool> {
    Ok(false)
}
