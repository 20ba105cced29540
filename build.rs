//! Gives the shared library the SONAME that `cmake/Libraries.cmake` gives the installed one.

const SONAME: &str = "libqualsim.so.0";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // Cargo would hand the argument on to the shared libraries of crates that depend on this one.
    let is_dependency = option_env!("CARGO_PRIMARY_PACKAGE").is_none();
    let system = std::env::var("CARGO_CFG_TARGET_OS").unwrap_or_default();
    if is_dependency || !(system == "linux" || system.ends_with("bsd")) {
        return;
    }
    println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,{SONAME}");
    // A program that is linked in cargo's folders looks there for a file of that name.
    #[cfg(unix)]
    if let Some(out) = std::env::var_os("OUT_DIR")
        && let Some(profile) = std::path::Path::new(&out).ancestors().nth(3)
    {
        for folder in [profile.to_owned(), profile.join("deps")] {
            // It may be there already, and the build does not depend on it.
            let _ = std::os::unix::fs::symlink("libqualsim.so", folder.join(SONAME));
        }
    }
}
