//! Lists of names in messages.

const MOST_LISTED: usize = 12;

/// Joins names with commas, and cuts a long list short.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut shown: Vec<&str> = names.into_iter().take(MOST_LISTED + 1).collect();
    if let Some(last) = shown.get_mut(MOST_LISTED) {
        *last = "…";
    }
    shown.join(", ")
}

/// The same with each name in quotes.
pub(crate) fn quoted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names = Vec::from_iter(names.take(MOST_LISTED + 1).map(|name| format!("{name:?}")));
    listed(names.iter().map(String::as_str))
}

/// The end of a message about a name that does not exist: the nearest of those that do.
pub(crate) fn nearest<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 3;
    // Longer names are nobody's typing, and distances take quadratic time.
    let folded = |name: &str| name.chars().take(64).collect::<String>().to_lowercase();
    let wrong = folded(wrong);
    let mut best: Vec<(usize, &str)> = Vec::new();
    for name in names.into_iter().take(1 << 14) {
        let entry = (strsim::osa_distance(&wrong, &folded(name)), name);
        if !best.contains(&entry) {
            best.insert(best.partition_point(|other| other.0 <= entry.0), entry);
            best.truncate(MOST);
        }
    }
    let names = listed(best.iter().map(|entry| entry.1));
    match best.len() {
        0 => String::new(),
        1 => format!("; the only one is {names}"),
        _ => format!("; the nearest are {names}"),
    }
}
