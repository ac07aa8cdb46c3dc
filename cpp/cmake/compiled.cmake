# Adds the target wafom::compiled, which compiles the searches once from the sources in a folder.
# An installed package holds those sources and no binary, so that they are built with the consumer's
# own compiler and flags, and only if something links the target.
function(wafom_add_compiled folder)
  file(GLOB sources "${folder}/*.cpp")
  add_library(wafom_compiled STATIC EXCLUDE_FROM_ALL ${sources})
  add_library(wafom::compiled ALIAS wafom_compiled)
  target_link_libraries(wafom_compiled PUBLIC wafom::wafom)
  target_compile_definitions(wafom_compiled PUBLIC WAFOM_COMPILED)
  set_target_properties(wafom_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON
                                                  EXPORT_COMPILE_COMMANDS OFF)
endfunction()
