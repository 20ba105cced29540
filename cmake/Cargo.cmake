# Adds the target qualsim_cargo, and sets
#   archive           the static library that it builds
#   command           the command that it builds, under QUALSIM_COMMAND
#   system_libraries  what the static library must be linked with

set(rustup_folders "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin")
find_program(QUALSIM_CARGO cargo PATHS ${rustup_folders})
if(NOT QUALSIM_CARGO)
    message(FATAL_ERROR "qualsim is built by cargo, which was not found. "
        "Install Rust (https://rustup.rs), or set QUALSIM_CARGO.")
endif()
get_filename_component(cargo_folder "${QUALSIM_CARGO}" DIRECTORY)
find_program(QUALSIM_RUSTC rustc HINTS "${cargo_folder}" REQUIRED)

set(output "${PROJECT_BINARY_DIR}/built")
set(archive "${output}/${CMAKE_STATIC_LIBRARY_PREFIX}qualsim${CMAKE_STATIC_LIBRARY_SUFFIX}")

set(command "")
set(selection --lib --no-default-features)
if(QUALSIM_COMMAND)
    set(command "${output}/qualsim${CMAKE_EXECUTABLE_SUFFIX}")
    set(selection --lib --bin qualsim)
elseif(QUALSIM_FORMATS)
    list(APPEND selection --features formats)
endif()
list(APPEND selection --profile ${QUALSIM_CARGO_PROFILE} --target-dir "${QUALSIM_CARGO_TARGET_DIR}")

# It runs in every build, since cargo knows what is out of date.
add_custom_target(qualsim_cargo ALL
    COMMAND "${CMAKE_COMMAND}" -E env "RUSTC=${QUALSIM_RUSTC}"
        "${CMAKE_COMMAND}" "-Dcargo=${QUALSIM_CARGO}" "-Darguments=${selection}"
        "-Darchive=${archive}" "-Dcommand=${command}" -P "${CMAKE_CURRENT_LIST_DIR}/RunCargo.cmake"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    BYPRODUCTS "${archive}" ${command}
    USES_TERMINAL VERBATIM)

# Only Rust's standard library needs system libraries, so an empty crate tells which.
set(probe "${PROJECT_BINARY_DIR}/probe")
file(WRITE "${probe}/probe.rs" "")
execute_process(
    COMMAND "${QUALSIM_RUSTC}" --crate-type staticlib --color never --print native-static-libs
        --out-dir "${probe}" "${probe}/probe.rs"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    ERROR_VARIABLE notes)
file(REMOVE_RECURSE "${probe}")
if(NOT notes MATCHES "native-static-libs: ([^\r\n]*)")
    message(FATAL_ERROR "rustc did not name its system libraries:\n${notes}")
endif()
separate_arguments(system_libraries NATIVE_COMMAND "${CMAKE_MATCH_1}")
# The C compiler adds its own runtime, and -lgcc_s would rule out linking with -static.
list(FILTER system_libraries EXCLUDE REGEX "^(-lgcc_s|-lc|-lSystem|/defaultlib:.*)$")
