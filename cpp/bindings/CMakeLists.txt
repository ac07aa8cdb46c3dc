find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE wafom::compiled)
set_target_properties(wafom_compiled PROPERTIES CXX_VISIBILITY_PRESET hidden)
# Each file would take several seconds for pybind11 alone, so six are compiled together.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
install(TARGETS _core DESTINATION .)
