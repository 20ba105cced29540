# A script: runs `cargo` with `arguments`, and copies what it built to `archive` and `command`.
# Only cargo knows where that is, since a configured target or profile moves it.

execute_process(
    COMMAND "${cargo}" build --locked --message-format json-render-diagnostics ${arguments}
    OUTPUT_VARIABLE messages RESULT_VARIABLE status)
if(NOT status EQUAL 0)
    message(FATAL_ERROR "cargo failed: ${status}")
endif()

string(REPLACE "\\\\" "/" messages "${messages}")
foreach(wanted IN LISTS archive command)
    get_filename_component(name "${wanted}" NAME)
    if(NOT messages MATCHES "\"filenames\":\\[(\"[^\"]*\",)*\"([^\"]*/${name})\"")
        message(FATAL_ERROR "cargo did not build ${name}")
    endif()
    configure_file("${CMAKE_MATCH_2}" "${wanted}" COPYONLY)
endforeach()
