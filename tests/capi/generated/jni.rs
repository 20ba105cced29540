//! The native methods that only forward to a C function: `Native.java`, and `jni/forward.c`.
//!
//! Java passes handles, strings and lists as addresses. What a method returns follows from the
//! conventions of the header.

use super::{File, NOTICE, camel_case};
use crate::header::{Enum, Function, Header, Typed};

/// Beginnings of the names of the functions that the other files in `jni` call instead.
const BY_HAND: [&str; 12] = [
    "qs_error_",
    "qs_text_",
    "qs_indices_",
    "qs_budget_new",
    "qs_budget_set_progress",
    "qs_builder_label_all",
    "qs_builder_add_choice",
    "qs_builder_add_chance_choice",
    "qs_builder_add_arrays",
    "qs_generator_add_group",
    "qs_generator_add_label",
    "qs_sink_",
];

pub(super) fn natives(header: &Header) -> [File; 2] {
    let mut java = format!(
        "{NOTICE}
package qualsim;

/**
 * The C functions of the same names, with addresses for pointers and exceptions for errors. Several
 * outputs come as one array. Use them only inside a {{@link Call}}.
 */
final class Native {{
    private Native() {{}}

"
    );
    let mut c = format!("{NOTICE}\n#include \"glue.h\"\n\n#include \"qualsim_Native.h\"\n");
    let enums = header.enums();
    for function in header.functions() {
        if !BY_HAND.iter().any(|start| function.name.starts_with(start)) {
            let method = Method::of(&function, &enums);
            java += &method.declaration();
            c += &method.definition();
        }
    }
    [
        File {
            path: "bindings/java/src/qualsim/Native.java".into(),
            text: java + "}\n",
        },
        File {
            path: "bindings/java/jni/forward.c".into(),
            text: c,
        },
    ]
}

/// A value as Java gets it.
struct Value {
    java_type: &'static str,
    /// In C.
    expression: String,
}

impl Value {
    fn of(c_type: &str, value: &str) -> Self {
        let (java_type, expression) = match c_type {
            "bool" => ("boolean", value.into()),
            "double" => ("double", value.into()),
            "size_t" | "uint64_t" => ("long", format!("(jlong){value}")),
            _ if c_type.ends_with('*') => ("long", format!("ADDRESS({value})")),
            _ => ("int", format!("(jint){value}")),
        };
        Self {
            java_type,
            expression,
        }
    }

    /// The outputs of a call that can fail. A lone text or list is copied and freed.
    fn of_outputs(outputs: &[Typed]) -> Option<Self> {
        let value = |output: &Typed| Self::of(&output.c_type, &output.name);
        let (java_type, expression) = match outputs {
            [] => return None,
            [only] => match &*only.c_type {
                "qs_text *" => ("byte[]", format!("take_text(env, {})", only.name)),
                "qs_indices *" => ("int[]", format!("take_indices(env, {})", only.name)),
                _ => return Some(value(only)),
            },
            several => {
                let values = Vec::from_iter(several.iter().map(|output| value(output).expression));
                let (count, values) = (values.len(), values.join(", "));
                let array = format!("copy_outputs(env, (jlong[]){{{values}}}, {count})");
                ("long[]", array)
            }
        };
        Some(Self {
            java_type,
            expression,
        })
    }

    /// A copy of the `count` lent `items`.
    fn of_array(c_type: &str) -> Self {
        let (java_type, copy, cast) = match c_type {
            "const uint32_t *" => ("int[]", "copy_ints", ""),
            "const int32_t *" => ("int[]", "copy_ints", "(const uint32_t *)"),
            _ if c_type.ends_with("*const *") => ("long[]", "copy_addresses", ""),
            _ => panic!("no Java array for {c_type}"),
        };
        Self {
            java_type,
            expression: format!("{copy}(env, {cast}items, count)"),
        }
    }
}

struct Method {
    name: String,
    inputs: Vec<Typed>,
    /// In C.
    statements: Vec<String>,
    result: Option<Value>,
}

impl Method {
    fn of(function: &Function, enums: &[Enum]) -> Self {
        let mut inputs = function.parameters.clone();
        let can_fail = inputs.pop_if(|last| last.name == "error").is_some();
        let outputs = inputs.extract_if(.., |parameter| is_output(parameter, enums));
        let outputs = Vec::from_iter(outputs.map(pointee));

        let mut statements = Vec::from_iter(outputs.iter().map(|output| {
            let gap = if output.c_type.ends_with('*') {
                ""
            } else {
                " "
            };
            format!("{}{gap}{} = 0", output.c_type, output.name)
        }));
        let places = outputs.iter().map(|output| format!("&{}", output.name));
        let arguments = Vec::from_iter(inputs.iter().map(argument).chain(places)).join(", ");
        let call = format!("{}({arguments})", function.name);
        let result = if can_fail {
            statements.push(format!("TRY({}, {arguments})", function.name));
            Value::of_outputs(&outputs)
        } else if !outputs.is_empty() {
            statements.push(format!("{}items = {call}", function.result));
            Some(Value::of_array(&function.result))
        } else if function.result == "void" {
            statements.push(call);
            None
        } else {
            Some(Value::of(&function.result, &call))
        };
        let name = camel_case(&function.name);
        Self {
            name: name[..1].to_lowercase() + &name[1..],
            inputs,
            statements,
            result,
        }
    }

    fn result_type(&self) -> &str {
        self.result.as_ref().map_or("void", |value| value.java_type)
    }

    fn declaration(&self) -> String {
        let inputs = self.inputs.iter();
        let parameters = Vec::from_iter(inputs.map(|p| format!("{} {}", input_type(p), p.name)));
        format!(
            "    static native {} {}({});\n",
            self.result_type(),
            self.name,
            parameters.join(", ")
        )
    }

    fn definition(&self) -> String {
        let result = match self.result_type() {
            "void" => "void".into(),
            other => format!("j{}", other.replace("[]", "Array")),
        };
        let mut text = format!(
            "\nJNIEXPORT {result} JNICALL Java_qualsim_Native_{}(JNIEnv *env, jclass owner",
            self.name
        );
        for input in &self.inputs {
            text += &format!(", j{} {}", input_type(input), input.name);
        }
        text += ") {\n";
        for statement in &self.statements {
            text += &format!("    {statement};\n");
        }
        if let Some(value) = &self.result {
            text += &format!("    return {};\n", value.expression);
        }
        text + "}\n"
    }
}

/// A pointer to a pointer, or to a number that may be changed. Other pointers are handles and arrays.
fn is_output(parameter: &Typed, enums: &[Enum]) -> bool {
    let is_number = |c_type: &str| {
        matches!(
            c_type,
            "bool" | "double" | "size_t" | "uint32_t" | "uint64_t"
        ) || enums.iter().any(|enumeration| enumeration.name == c_type)
    };
    parameter.c_type.ends_with("**") || parameter.c_type.strip_suffix(" *").is_some_and(is_number)
}

fn pointee(mut output: Typed) -> Typed {
    output.c_type.pop();
    output.c_type = output.c_type.trim_end().into();
    output
}

/// Lengths and indices are `int`, as for Java's arrays.
fn input_type(input: &Typed) -> &'static str {
    match &*input.c_type {
        "size_t" => "int",
        other => Value::of(other, "").java_type,
    }
}

fn argument(input: &Typed) -> String {
    match input.c_type.ends_with('*') {
        true => format!("P({})", input.name),
        false => format!("({}){}", input.c_type, input.name),
    }
}
