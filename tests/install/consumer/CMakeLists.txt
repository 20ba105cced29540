# tests/install/run copies examples/c/check.c here as main.c.
cmake_minimum_required(VERSION 3.18)
project(consumer C CXX)

if(QUALSIM_URL)
    include(FetchContent)
    FetchContent_Declare(qualsim GIT_REPOSITORY "${QUALSIM_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(qualsim)
else()
    find_package(qualsim 0.1 REQUIRED)
endif()

add_executable(c_shared main.c)
target_link_libraries(c_shared PRIVATE qualsim::qualsim)

add_executable(c_static main.c)
target_link_libraries(c_static PRIVATE qualsim::static)

add_executable(cpp_shared main.cpp)
# The library must raise it.
set_target_properties(cpp_shared PROPERTIES CXX_STANDARD 11)
target_link_libraries(cpp_shared PRIVATE qualsim::qualsim)
