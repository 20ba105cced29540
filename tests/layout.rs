//! The sources depend one way: folders as the manual lists them, and files without circles.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module or an item, from the root of the crate or as written.
type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

#[derive(Default)]
struct Module {
    uses: Vec<Name>,
    exports: Vec<Name>,
}

/// The paths in a tree such as `a::{b, c::{d, e}}`, up to the first mark that is not part of it.
fn paths(tree: &str) -> Vec<Name> {
    let (mut all, mut path, mut open) = (Vec::new(), Name::new(), Vec::new());
    for piece in tree.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
        let (word, mark) = piece.split_at(piece.floor_char_boundary(piece.len() - 1));
        path.extend((!word.is_empty()).then(|| word.to_owned()));
        match mark {
            ":" => {}
            "{" => open.push(path.len()),
            " " | "\n" if !open.is_empty() => {}
            _ => {
                let Some(&shared) = open.last() else { break };
                all.extend((path.len() > shared).then(|| path.clone()));
                path.truncate(shared);
                if mark == "}" {
                    open.pop();
                    path.truncate(open.last().copied().unwrap_or(0));
                }
            }
        }
    }
    all.extend((!path.is_empty()).then_some(path));
    all
}

fn parse(text: &str) -> Module {
    let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
    let code: String = lines
        .flat_map(|line| [line.split("//").next().unwrap(), "\n"])
        .collect();
    let mut module = Module::default();
    for (at, _) in code.match_indices([' ', '(', '<', '&', '[']) {
        let (before, rest) = (code[..at].rsplit('\n').next().unwrap(), &code[at + 1..]);
        if before.starts_with("pub") && before.ends_with(" use") {
            module.exports.extend(paths(rest));
        } else if before == "use"
            || !before.ends_with("(in")
                && (rest.starts_with("crate::") || rest.starts_with("super::"))
        {
            module.uses.extend(paths(rest));
        }
    }
    module
}

fn read(folder: &Path, name: &Name, modules: &mut BTreeMap<Name, Module>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let (stem, mut name) = (path.file_stem().unwrap().to_str().unwrap(), name.clone());
        name.extend((!["mod", "lib"].contains(&stem)).then(|| stem.to_owned()));
        if path.is_file() {
            modules.insert(name, parse(&fs::read_to_string(&path).unwrap()));
        } else if stem != "bin" {
            read(&path, &name, modules);
        }
    }
}

/// The module that defines what `path` names in `at`, unless it is another crate's.
fn definition(mut at: Name, path: &[String], modules: &BTreeMap<Name, Module>) -> Option<Name> {
    for (position, word) in path.iter().enumerate() {
        let inner = [&at[..], std::slice::from_ref(word)].concat();
        match word.as_str() {
            "crate" => at.clear(),
            "super" => _ = at.pop(),
            "self" => {}
            _ if modules.contains_key(&inner) => at = inner,
            _ if position == 0 => return None,
            _ => {
                let export = modules[&at]
                    .exports
                    .iter()
                    .find(|own| own.last() == Some(word));
                return export
                    .and_then(|own| definition(at.clone(), own, modules))
                    .or(Some(at));
            }
        }
    }
    Some(at)
}

fn dependencies() -> Graph {
    let mut modules = BTreeMap::new();
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &Name::new(),
        &mut modules,
    );
    let used = |(name, module): (&Name, &Module)| {
        let all = module
            .uses
            .iter()
            .filter_map(|path| definition(name.clone(), path, &modules));
        (
            name.clone(),
            all.filter(|other| other != name && !other.is_empty())
                .collect(),
        )
    };
    // The root only makes the public paths.
    let files = modules.iter().filter(|(name, _)| !name.is_empty());
    files.map(used).collect()
}

#[test]
fn imports_are_followed_through_braces_and_re_exports() {
    let name = |path: &str| Name::from_iter(path.split("::").map(String::from));
    assert_eq!(
        paths("a::{b, c::{d,\n e}, f}; g"),
        ["a::b", "a::c::d", "a::c::e", "a::f"].map(name)
    );
    assert!(dependencies()[&name("base::remark")].contains(&name("base::wording")));
}

#[test]
fn each_folder_uses_only_those_above_it_in_the_manual() {
    let table = include_str!("../docs/development.md")
        .split("\n\n")
        .find(|part| part.starts_with("| Folder"));
    let rows = Vec::from_iter(
        table
            .unwrap()
            .lines()
            .filter_map(|row| row.split('|').nth(1)),
    );
    let row = |name: &Name| {
        let found = rows
            .iter()
            .position(|row| row.split(['`', '.']).any(|word| word == name[0]));
        found.unwrap_or_else(|| panic!("the manual does not list {}", name[0]))
    };
    for (user, used) in dependencies() {
        for other in used {
            assert!(
                user[0] == other[0] || row(&other) < row(&user),
                "{user:?} uses {other:?}"
            );
        }
    }
}

#[test]
fn refinement_does_not_use_the_logic() {
    for (user, used) in dependencies() {
        let uses_logic = used.iter().any(|other| other[0] == "logic");
        assert!(!uses_logic || user[0] != "refinement", "{user:?}");
    }
}

#[test]
fn the_manual_leads_from_the_paper_to_files_that_exist() {
    let parts = include_str!("../docs/development.md").split("\n\n");
    let table = parts
        .into_iter()
        .find(|part| part.starts_with("| In the paper"));
    for row in table.unwrap().lines().skip(2) {
        let file = row.rsplit('`').nth(1).unwrap();
        let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        assert!(sources.join(file).is_file(), "{file}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = dependencies();
    // What no other file uses, or uses no other, lies on no circle.
    while let Some(name) = left.keys().find(|&name| {
        !left[name].iter().any(|other| left.contains_key(other))
            || !left.values().any(|used| used.contains(name))
    }) {
        left.remove(&name.clone());
    }
    let mut path = Vec::from_iter(left.keys().next());
    while let Some(&last) = path.last() {
        let next = left[last].iter().find(|&name| left.contains_key(name));
        if let Some(first) = path.iter().position(|&name| Some(name) == next) {
            panic!("a circle: {:?}", &path[first..]);
        }
        path.extend(next);
    }
}
