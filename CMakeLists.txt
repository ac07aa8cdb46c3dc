cmake_minimum_required(VERSION 3.21)

file(READ cpp/include/wafom/version.hpp wafom_version_header)
string(REGEX MATCH "version = \"([0-9.]+)\"" _ "${wafom_version_header}")
project(wafom VERSION ${CMAKE_MATCH_1} LANGUAGES CXX)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cpp/include/wafom/version.hpp)

option(WAFOM_INSTALL "Install the headers and the CMake package" ${PROJECT_IS_TOP_LEVEL})
option(WAFOM_PYTHON "Build the Python extension" OFF)
option(WAFOM_TESTS "Build the C++ tests" OFF)
option(WAFOM_EXAMPLES "Build the example programs" OFF)
option(WAFOM_STRICT "Turn on warnings, as errors, for what this project builds" ${WAFOM_TESTS})

find_package(Threads REQUIRED)
add_library(wafom INTERFACE)
add_library(wafom::wafom ALIAS wafom)
target_compile_features(wafom INTERFACE cxx_std_17)
target_link_libraries(wafom INTERFACE Threads::Threads)
target_include_directories(wafom INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)

# The data are turned into C++ now, so that installing needs no build. Only a file that includes
# <wafom/catalogue.hpp> compiles them.
set(catalogue_include_dir ${PROJECT_BINARY_DIR}/include)
include(cpp/cmake/catalogue.cmake)
add_library(wafom_catalogue INTERFACE)
add_library(wafom::catalogue ALIAS wafom_catalogue)
set_target_properties(wafom_catalogue PROPERTIES EXPORT_NAME catalogue)
target_link_libraries(wafom_catalogue INTERFACE wafom)
target_include_directories(wafom_catalogue INTERFACE $<BUILD_INTERFACE:${catalogue_include_dir}>)

if(WAFOM_INSTALL)
  include(CMakePackageConfigHelpers)
  include(GNUInstallDirs)
  set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/wafom)
  write_basic_package_version_file(wafomConfigVersion.cmake
                                   COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
  install(DIRECTORY cpp/include/wafom ${catalogue_include_dir}/wafom
          DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(FILES LICENSE cpp/data/LICENSE.joe-kuo DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/wafom)
  install(TARGETS wafom wafom_catalogue EXPORT wafomTargets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT wafomTargets NAMESPACE wafom:: DESTINATION ${package_dir})
  install(FILES cpp/cmake/wafomConfig.cmake cpp/cmake/compiled.cmake
                ${PROJECT_BINARY_DIR}/wafomConfigVersion.cmake DESTINATION ${package_dir})
  install(DIRECTORY cpp/src DESTINATION ${package_dir})
endif()

# These hold for this directory and those below it, so consumers inherit none of them.
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
if(WAFOM_STRICT)
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Werror)
endif()

include(cpp/cmake/compiled.cmake)
wafom_add_compiled("${PROJECT_SOURCE_DIR}/cpp/src")

if(WAFOM_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(WAFOM_EXAMPLES)
  add_subdirectory(cpp/examples)
endif()
if(WAFOM_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
