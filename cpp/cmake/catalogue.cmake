# Writes the data of wafom::catalogue as C++, under ${catalogue_include_dir}: the nets from the JSON
# files that Python reads, and Joe and Kuo's numbers. Without a project, run it as
#
#   cmake -Dcatalogue_include_dir=DIR -P cpp/cmake/catalogue.cmake
cmake_policy(VERSION 3.21)

function(wafom_read_data path variable)
  file(READ "${path}" text)
  string(REPLACE "\r" "" text "${text}")
  set(${variable} "${text}" PARENT_SCOPE)
  if(NOT CMAKE_SCRIPT_MODE_FILE)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
  endif()
endfunction()

function(wafom_require_version path pattern text)
  string(REGEX MATCH "${pattern}" _ "${text}")
  if(NOT CMAKE_MATCH_1 STREQUAL "1")
    message(FATAL_ERROR "${path} has format version '${CMAKE_MATCH_1}', but only 1 can be read")
  endif()
endfunction()

# Appends one string for each net in s dimensions: m = 4 to 20, and then the sequence.
function(wafom_append_nets folder s output)
  string(REGEX REPLACE "^(.)$" "0\\1" padded ${s})
  set(path "${folder}/s${padded}.json")
  wafom_read_data("${path}" json)
  wafom_require_version("${path}" "\"version\": *([0-9]+)" "${json}")
  # string(JSON) would parse the whole file again for each entry.
  string(REGEX MATCHALL "\"[0-9]+\":|\"sequence\":|\"columns\": *\"[^\"]*\"" fields "${json}")
  string(REGEX REPLACE ";\"columns\":[^;]*" " " keys "${fields}")
  string(REGEX REPLACE "[\":;]" "" keys "${keys}")
  if(NOT keys STREQUAL "4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 sequence ")
    message(FATAL_ERROR "${path} is damaged: it must have nets for m = 4 to 20, and a sequence")
  endif()
  string(REGEX REPLACE "[^;]*;\"columns\": *([^;]*);?" "\\1,\n" literals "${fields}")
  file(APPEND "${output}" "${literals}")
endfunction()

function(wafom_write_catalogue root target)
  set(output "${target}.new")
  file(WRITE "${output}" "// Written by catalogue.cmake; do not edit.\n"
             "inline constexpr std::array<const char*, 32 * 18> catalogue_columns = {\n")
  foreach(s RANGE 1 32)
    wafom_append_nets("${root}/python/wafom/_catalogue/1" ${s} "${output}")
  endforeach()

  wafom_read_data("${root}/cpp/data/LICENSE.joe-kuo" licence)
  wafom_read_data("${root}/cpp/data/joe_kuo.txt" numbers)
  wafom_require_version("${root}/cpp/data/joe_kuo.txt" "# version ([0-9]+)" "${numbers}")
  string(REGEX REPLACE "^#.*# version 1\n" "" numbers "${numbers}")
  string(STRIP "${numbers}" numbers)
  string(REPLACE "\n" "\",\n\"" numbers "${numbers}")
  # Rows of characters, since as many pointers would each need a relocation.
  file(APPEND "${output}" "};\n\n/*\n${licence}*/\n"
              "inline constexpr char joe_kuo_lines[][46] = {  // NOLINT(*-avoid-c-arrays)\n"
              "\"${numbers}\"};\n")
  # An unchanged file keeps its date, so that configuring again rebuilds nothing.
  file(COPY_FILE "${output}" "${target}" ONLY_IF_DIFFERENT)
  file(REMOVE "${output}")
endfunction()

if(NOT catalogue_include_dir)
  message(FATAL_ERROR "name the folder to write in: -Dcatalogue_include_dir=DIR, before -P")
endif()
wafom_write_catalogue("${CMAKE_CURRENT_LIST_DIR}/../.."
                      "${catalogue_include_dir}/wafom/detail/catalogue_data.inc")
