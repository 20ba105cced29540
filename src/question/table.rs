//! The options as a table, for a front end that takes them by name.

use crate::model::Kind;

/// A value out of a few, each with the word for it.
pub trait Word: Copy + PartialEq + 'static {
    /// As the command, JSON and certificates spell them.
    const WORDS: &[(&str, Self)];

    /// The word for this value.
    fn word(self) -> &'static str {
        let found = Self::WORDS.iter().find(|(_, value)| *value == self);
        found.map_or("", |(word, _)| word)
    }
}

impl Word for Kind {
    const WORDS: &[(&str, Self)] = &[("game", Self::Game), ("mdp", Self::Mdp)];
}

/// A field that holds a [`Word`], or perhaps none.
pub trait WordField {
    /// All that it takes.
    fn words(&self) -> Vec<&'static str>;
    /// Its value.
    fn get(&self) -> Option<&'static str>;
    /// Sets it to the word at this position of [`words`](Self::words).
    fn set(&mut self, position: usize);
}

impl<T: Word> WordField for T {
    fn words(&self) -> Vec<&'static str> {
        Some(*self).words()
    }

    fn get(&self) -> Option<&'static str> {
        Some(self.word())
    }

    fn set(&mut self, position: usize) {
        *self = T::WORDS[position].1;
    }
}

impl<T: Word> WordField for Option<T> {
    fn words(&self) -> Vec<&'static str> {
        Vec::from_iter(T::WORDS.iter().map(|(word, _)| *word))
    }

    fn get(&self) -> Option<&'static str> {
        self.map(T::word)
    }

    fn set(&mut self, position: usize) {
        *self = Some(T::WORDS[position].1);
    }
}

/// A field of the options, by the sort of value that it takes.
#[expect(missing_docs, reason = "the types say it")]
pub enum Field<'a> {
    Switch(&'a mut bool),
    OptionalSwitch(&'a mut Option<bool>),
    Word(&'a mut dyn WordField),
    Count(&'a mut usize),
    OptionalCount(&'a mut Option<usize>),
    Names(&'a mut Vec<String>),
    OptionalNames(&'a mut Option<Vec<String>>),
    /// Names among which the empty one counts.
    Actions(&'a mut Vec<String>),
    Labels(&'a mut Vec<(String, String)>),
}

/// One option.
pub struct Flag<'a> {
    /// `Question` if the verdict depends on it, and `Method` if not.
    pub heading: &'static str,
    /// Without its dashes.
    pub name: &'static str,
    /// The lines of its documentation.
    pub help: &'static [&'static str],
    /// Where its value goes.
    pub field: Field<'a>,
}

/// Declares a struct of options: per field its documentation, type, default, and any [`Flag`].
macro_rules! option_table {
    (
        $(#[$attribute:meta])* pub struct $options:ident {$(
            $(#[doc = $help:literal])+
            $field:ident: $type:ty = $default:expr $(=> $heading:ident($name:literal, $sort:ident))?,
        )+}
    ) => {
        $(#[$attribute])*
        pub struct $options {
            $($(#[doc = $help])+ pub $field: $type,)+
        }

        impl Default for $options {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl $options {
            #[doc(hidden)]
            pub fn flags(&mut self) -> Vec<$crate::question::table::Flag<'_>> {
                let mut flags = Vec::new();
                $(
                    let _help = &[$($help),+];
                    $(flags.push($crate::question::table::Flag {
                        heading: stringify!($heading),
                        name: $name,
                        help: _help,
                        field: $crate::question::table::Field::$sort(&mut self.$field),
                    });)?
                )+
                flags
            }
        }
    };
}
pub(super) use option_table;
