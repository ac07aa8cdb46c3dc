#pragma once

namespace wafom {

/// The library's version. CMake and the Python package read it from this line.
inline constexpr const char* version = "1.2.0";

}  // namespace wafom
