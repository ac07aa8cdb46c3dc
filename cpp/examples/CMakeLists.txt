# A project of its own, which finds an installed wafom. It is also part of wafom's build.
cmake_minimum_required(VERSION 3.21)
project(wafom_examples LANGUAGES CXX)

if(NOT TARGET wafom::wafom)
  find_package(wafom 1.2 CONFIG REQUIRED)
endif()

# With wafom::wafom in place of wafom::compiled, each would compile the searches for itself.
foreach(name evaluate integrate row_search scramble_search)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE wafom::compiled)
endforeach()

add_executable(greeks greeks.cpp)
target_link_libraries(greeks PRIVATE wafom::catalogue)
