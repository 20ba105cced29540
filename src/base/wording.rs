//! Lists of names in messages.

/// Joins names with commas, and cuts a long list short.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<&str> = names.into_iter().take(MOST + 1).collect();
    if let Some(last) = shown.get_mut(MOST) {
        *last = "…";
    }
    shown.join(", ")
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
