# Adds the targets qualsim::qualsim (shared) and qualsim::static.

# Goes up only if a program linked with an earlier release could break. build.rs has it too.
set(abi_version 0)

set(include_folders
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
    "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/bindings/cpp/include>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")

get_filename_component(archive_name "${archive}" NAME)
if(MSVC)
    # qualsim.lib is the DLL's import library.
    set(archive_name qualsim_static.lib)
endif()
set(installed_archive "${CMAKE_INSTALL_LIBDIR}/${archive_name}")
if(NOT IS_ABSOLUTE "${installed_archive}")
    set(installed_archive "$<INSTALL_PREFIX>/${installed_archive}")
endif()

add_library(qualsim_static INTERFACE)
add_library(qualsim::static ALIAS qualsim_static)
add_dependencies(qualsim_static qualsim_cargo)
set_target_properties(qualsim_static PROPERTIES EXPORT_NAME static)
target_include_directories(qualsim_static INTERFACE ${include_folders})
target_link_libraries(qualsim_static INTERFACE
    "$<BUILD_INTERFACE:${archive}>" "$<INSTALL_INTERFACE:${installed_archive}>" ${system_libraries})

# The shared library exports the functions that the header declares, and nothing else.
file(STRINGS "${PROJECT_SOURCE_DIR}/include/qualsim.h" declarations REGEX "^[a-z].*qs_[a-z0-9_]+\\(")
string(REGEX MATCHALL "qs_[a-z0-9_]+\\(" functions "${declarations}")
list(TRANSFORM functions REPLACE "\\(" "")

set(empty_source "${PROJECT_BINARY_DIR}/shared.c")
file(CONFIGURE OUTPUT "${empty_source}" CONTENT "typedef int qualsim_is_written_in_rust;\n")
add_library(qualsim SHARED "${empty_source}")
add_library(qualsim::qualsim ALIAS qualsim)
add_dependencies(qualsim qualsim_cargo)
set_target_properties(qualsim PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${abi_version})
target_include_directories(qualsim INTERFACE ${include_folders})
target_link_libraries(qualsim PRIVATE "${archive}" ${system_libraries})

# For qualsim.hpp.
target_compile_features(qualsim INTERFACE cxx_std_17)
target_compile_features(qualsim_static INTERFACE cxx_std_17)

if(WIN32)
    set(exports_file "${PROJECT_BINARY_DIR}/exports.def")
    list(JOIN functions "\n" exports)
    set(exports "EXPORTS\n${exports}\n")
    target_sources(qualsim PRIVATE "${exports_file}")
elseif(APPLE)
    set(exports_file "${PROJECT_BINARY_DIR}/exports.txt")
    list(TRANSFORM functions PREPEND "_")
    list(JOIN functions "\n" exports)
    target_link_options(qualsim PRIVATE
        "LINKER:-exported_symbols_list,${exports_file}" LINKER:-dead_strip)
else()
    set(exports_file "${PROJECT_BINARY_DIR}/exports.map")
    list(JOIN functions ";\n" exports)
    set(exports "{ global:\n${exports};\nlocal: *; };\n")
    # Nothing else refers to the functions, so they must be asked of the archive.
    list(TRANSFORM functions PREPEND "LINKER:--undefined=" OUTPUT_VARIABLE wanted)
    target_link_options(qualsim PRIVATE ${wanted} "LINKER:--version-script=${exports_file}"
        LINKER:--gc-sections LINKER:--no-undefined LINKER:-z,relro LINKER:-z,now)
    if(QUALSIM_CARGO_PROFILE STREQUAL "release")
        target_link_options(qualsim PRIVATE LINKER:--strip-debug)
    endif()
endif()
file(CONFIGURE OUTPUT "${exports_file}" CONTENT "${exports}")
set_property(TARGET qualsim APPEND PROPERTY LINK_DEPENDS "${exports_file}")
