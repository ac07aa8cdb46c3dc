cmake_minimum_required(VERSION 3.21)

file(READ cpp/include/wafom/version.hpp wafom_version_header)
string(REGEX MATCH "version = \"([0-9.]+)\"" _ "${wafom_version_header}")
project(wafom VERSION ${CMAKE_MATCH_1} LANGUAGES CXX)

option(WAFOM_PYTHON "Build the Python extension" OFF)
option(WAFOM_TESTS "Build the C++ tests" OFF)

find_package(Threads REQUIRED)
add_library(wafom INTERFACE)
add_library(wafom::wafom ALIAS wafom)
target_compile_features(wafom INTERFACE cxx_std_17)
target_link_libraries(wafom INTERFACE Threads::Threads)
target_include_directories(wafom INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
                                           $<INSTALL_INTERFACE:include>)

if(WAFOM_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(WAFOM_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
