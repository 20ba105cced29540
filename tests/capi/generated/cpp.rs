//! The enums of the C++ binding.

use super::{File, NOTICE, camel_case};
use crate::header::{Enum, Header};

pub(super) fn enums(header: &Header) -> File {
    let enums: String = header.enums().iter().map(enum_class).collect();
    File {
        path: "bindings/cpp/include/qualsim/enums.hpp".into(),
        text: format!(
            "// The enums of qualsim.h, which says what each value means.
{NOTICE}
#ifndef QUALSIM_ENUMS_HPP
#define QUALSIM_ENUMS_HPP

#include <qualsim.h>

namespace qualsim {{

{enums}}} // namespace qualsim

#endif
"
        ),
    }
}

fn enum_class(
    Enum {
        name,
        doc,
        constants,
    }: &Enum,
) -> String {
    let mut text = format!("/// {doc}\nenum class {} : {name} {{\n", camel_case(name));
    for constant in constants {
        text += &format!("    {} = {},\n", camel_case(&constant.word), constant.name);
    }
    text + "};\n\n"
}
