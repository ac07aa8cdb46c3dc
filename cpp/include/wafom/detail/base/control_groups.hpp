// The limits that Linux's control groups set, as containers, Slurm and systemd use them.
//
// A limit may stand at any level between the process's own group and the top of the hierarchy, and
// the least one holds. Each function takes the root of the file system, so that tests can mock it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <string>
#include <vector>

namespace wafom::detail::control_groups {

inline constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The fields of each line of a file; none if it cannot be read.
inline std::vector<std::vector<std::string>> table(const std::string& path, char separator) {
  std::vector<std::vector<std::string>> rows;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    auto& fields = rows.emplace_back(1);
    for (const char letter : line) {
      if (letter == separator) {
        fields.emplace_back();
      } else {
        fields.back() += letter;
      }
    }
  }
  return rows;
}

inline bool lists(const std::string& names, const std::string& name) {
  return (',' + names + ',').find(',' + name + ',') != std::string::npos;
}

/// A path of /proc/self/mountinfo, without its octal escapes. The root directory is "".
inline std::string unescaped(const std::string& field) {
  std::string path;
  for (std::size_t k = 0; k < field.size(); ++k) {
    if (field[k] == '\\' && k + 3 < field.size()) {
      path += static_cast<char>(std::strtol(field.substr(k + 1, 3).c_str(), nullptr, 8));
      k += 3;
    } else {
      path += field[k];
    }
  }
  return path == "/" ? "" : path;
}

/// The folders, of either version, that may hold a limit of `controller` on this process.
inline std::vector<std::string> folders(const std::string& root, const std::string& controller) {
  std::string own_v1;
  std::string own_v2;
  for (const auto& row : table(root + "/proc/self/cgroup", ':')) {
    if (row.size() < 3 || !(row[1].empty() || lists(row[1], controller))) continue;
    std::string& own = row[1].empty() ? own_v2 : own_v1;
    own = row[2];
    for (std::size_t k = 3; k < row.size(); ++k) own.append(":").append(row[k]);
  }
  std::vector<std::string> found;
  for (const auto& row : table(root + "/proc/self/mountinfo", ' ')) {
    if (row.size() < 10) continue;
    const std::string& type = row[row.size() - 3];
    if (type != "cgroup2" && (type != "cgroup" || !lists(row.back(), controller))) continue;
    // A container's mount shows only the part of the hierarchy from `top` down.
    const std::string top = unescaped(row[3]) + '/';
    const std::string own = (type == "cgroup2" ? own_v2 : own_v1) + '/';
    const std::string mount = root + unescaped(row[4]) + '/';
    found.push_back(mount);
    if (own.compare(0, top.size(), top) != 0 || own.find("/../") != std::string::npos) continue;
    for (std::size_t end = top.size(); end < own.size(); ++end) {
      if (own[end] == '/') found.push_back(mount + own.substr(top.size(), end + 1 - top.size()));
    }
  }
  if (!found.empty()) return found;
  return {root + "/sys/fs/cgroup/", root + "/sys/fs/cgroup/" + controller + '/'};
}

/// A positive number on a file's first line. "max", -1 and a missing file all mean no limit.
inline double number(const std::string& path, std::size_t field = 0) {
  const auto rows = table(path, ' ');
  if (rows.empty() || field >= rows[0].size()) return unlimited;
  const long long value = std::strtoll(rows[0][field].c_str(), nullptr, 10);
  return value > 0 ? static_cast<double>(value) : unlimited;
}

/// The bytes of memory that the process's groups allow.
inline double bytes(const std::string& root = "") {
  double least = unlimited;
  for (const std::string& folder : folders(root, "memory")) {
    least =
        std::min({least, number(folder + "memory.max"), number(folder + "memory.limit_in_bytes")});
  }
  return least;
}

/// The cores' worth of time that the process's groups allow, which need not be whole.
inline double cores(const std::string& root = "") {
  double least = unlimited;
  const auto limit = [&least](double quota, double period) {
    if (period < unlimited) least = std::min(least, quota / period);
  };
  for (const std::string& folder : folders(root, "cpu")) {
    limit(number(folder + "cpu.max"), number(folder + "cpu.max", 1));
    limit(number(folder + "cpu.cfs_quota_us"), number(folder + "cpu.cfs_period_us"));
  }
  return least;
}

}  // namespace wafom::detail::control_groups
