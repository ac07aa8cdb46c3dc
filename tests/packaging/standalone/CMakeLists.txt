# A stranger's project that uses the catalogue, taken in the way that ROUTE names.
cmake_minimum_required(VERSION 3.21)
project(standalone LANGUAGES CXX)

if(ROUTE STREQUAL "add_subdirectory")
  add_subdirectory(${CHECKOUT} wafom)
elseif(ROUTE STREQUAL "FetchContent")
  include(FetchContent)
  FetchContent_Declare(wafom URL ${ARCHIVE})
  FetchContent_MakeAvailable(wafom)
else()
  find_package(wafom 1.1 CONFIG REQUIRED)
endif()

add_executable(${PROGRAM} ${PROGRAM}.cpp)
target_link_libraries(${PROGRAM} PRIVATE wafom::catalogue)
