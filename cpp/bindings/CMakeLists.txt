find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE wafom::compiled)
set_target_properties(wafom_compiled PROPERTIES CXX_VISIBILITY_PRESET hidden)
install(TARGETS _core DESTINATION .)
