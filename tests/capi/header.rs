//! The declarations of the C header, in the layout that cbindgen gives them.
#![allow(dead_code, reason = "each suite uses a part")]

/// A name with its C type, such as `const char *`.
#[derive(Clone)]
pub struct Typed {
    pub c_type: String,
    pub name: String,
}

pub struct Function {
    pub name: String,
    pub result: String,
    pub parameters: Vec<Typed>,
}

pub struct Enum {
    /// As in C: `qs_witness_format`.
    pub name: String,
    pub doc: String,
    pub constants: Vec<Constant>,
}

pub struct Constant {
    /// As in C: `QS_METHOD_ASSUME_GUARANTEE`.
    pub name: String,
    /// Without the prefix of its enum: `ASSUME_GUARANTEE`.
    pub word: String,
    pub value: usize,
    pub doc: String,
}

/// A declaration on one line, and its comment.
struct Item {
    code: String,
    doc: String,
}

pub struct Header {
    items: Vec<Item>,
}

impl Header {
    pub fn committed() -> Self {
        Self::parse(&std::fs::read_to_string("include/qualsim.h").unwrap())
    }

    pub fn parse(text: &str) -> Self {
        let item = |paragraph: &str| {
            let lines = paragraph.lines().map(str::trim);
            let (doc, code): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with("//"));
            Item {
                code: code.join(" ").trim().into(),
                doc: doc.join("").replace("//", "").trim().into(),
            }
        };
        Self {
            items: text.split("\n\n").map(item).collect(),
        }
    }

    pub fn functions(&self) -> Vec<Function> {
        let function = |item: &Item| {
            let (head, parameters) = item.code.strip_suffix(");")?.split_once('(')?;
            let Typed { c_type, name } = typed(head);
            let parameters = parameters.split(',').filter(|&text| text != "void");
            (!head.starts_with("typedef")).then(|| Function {
                name,
                result: c_type,
                parameters: parameters.map(typed).collect(),
            })
        };
        self.items.iter().filter_map(function).collect()
    }

    /// The comment of an enum ends with the prefix of its constants, as in `QS_KIND_*`.
    pub fn enums(&self) -> Vec<Enum> {
        let enumeration = |item: &Item| {
            let name = item.code.strip_prefix("typedef uint32_t ")?;
            let name = name.strip_suffix(';').filter(|name| !name.contains('('))?;
            let (doc, rest) = item.doc.rsplit_once(": ").expect(name);
            let (_, prefix) = rest.trim_end_matches("*`.").rsplit_once('`').expect(name);
            Some(Enum {
                name: name.into(),
                doc: format!("{doc}."),
                constants: self.constants(prefix),
            })
        };
        self.items.iter().filter_map(enumeration).collect()
    }

    fn constants(&self, prefix: &str) -> Vec<Constant> {
        let constant = |item: &Item| {
            let (name, value) = item.code.strip_prefix("#define ")?.split_once(' ')?;
            Some(Constant {
                name: name.into(),
                word: name.strip_prefix(prefix)?.into(),
                value: value.parse().expect(name),
                doc: item.doc.clone(),
            })
        };
        self.items.iter().filter_map(constant).collect()
    }
}

fn typed(declaration: &str) -> Typed {
    let (c_type, name) = declaration.split_at(declaration.rfind([' ', '*']).map_or(0, |at| at + 1));
    Typed {
        c_type: c_type.trim().into(),
        name: name.into(),
    }
}
