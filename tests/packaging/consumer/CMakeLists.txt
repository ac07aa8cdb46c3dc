# A stranger's project. It asks for an old standard, which the target must raise.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 11)

if(CHECKOUT)
  add_subdirectory(${CHECKOUT} wafom)
else()
  find_package(wafom ${WANTED_VERSION} CONFIG REQUIRED)
endif()

add_executable(consumer main.cpp other.cpp)
target_link_libraries(consumer PRIVATE wafom::wafom)
