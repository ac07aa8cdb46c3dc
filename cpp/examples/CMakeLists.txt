# A project of its own, which finds an installed wafom. It is also part of wafom's build.
cmake_minimum_required(VERSION 3.21)
project(wafom_examples LANGUAGES CXX)

if(NOT TARGET wafom::wafom)
  find_package(wafom 1.1 CONFIG REQUIRED)
endif()

foreach(name evaluate integrate row_search scramble_search)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE wafom::wafom)
endforeach()

add_executable(greeks greeks.cpp)
target_link_libraries(greeks PRIVATE wafom::catalogue)
